"""Everything the SDK raises descends from SidestepError."""


class SidestepError(Exception):
    """The root of the tree.

    `status` is the HTTP status, when the server answered; `field` is the input at fault, when
    there is one.
    """

    def __init__(
        self, message: str, *, status: int | None = None, field: str | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.field = field


class InputError(SidestepError, ValueError):
    """A setting, reading or file was refused, and nothing changed."""


class AuthError(SidestepError):
    """The token is missing, wrong or revoked, or does not allow this call."""


class NotFoundError(SidestepError):
    """There is no such study, trial or token."""


class ConflictError(SidestepError):
    """The study exists with other settings, or its state rules this call out."""


class UnavailableError(SidestepError):
    """The server stayed out of reach for as long as the client would wait."""


class ServerError(SidestepError):
    """The server failed, or what answered is not a Sidestep server."""


class LossError(SidestepError):
    """Measuring cannot go on. A loss may raise it to end `optimize` and give its trial back."""
