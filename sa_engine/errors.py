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
    """A reading does not fit its trial. `field` names the part at fault, where one is."""

    def __init__(self, message: str = "", field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class StepError(EngineError):
    """A reading's step would overflow θ."""


class FormatError(EngineError):
    """Stored bytes are damaged, or come from a newer version."""


def excerpt(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    text = repr(value[:60] if isinstance(value, str | list) else value)
    return text if len(text) <= 60 else text[:57] + "..."
