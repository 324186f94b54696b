"""What the engine refuses, and why."""


class EngineError(ValueError):
    """The base of every error that the engine raises."""


class SettingsError(EngineError):
    """A setting is unusable. The message names it and gives the remedy."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"`{self.field}` {self.problem}"


class ReadingError(EngineError):
    """A reading does not fit its trial."""


class StepError(EngineError):
    """A reading's step would overflow θ."""


class FormatError(EngineError):
    """Stored bytes are damaged, or come from a newer version."""
