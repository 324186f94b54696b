"""The server's own settings. Each is a SIDESTEP_* variable, and the common ones are flags too."""

from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _default_database() -> str:
    return str(user_data_path("sidestep", appauthor=False) / "sidestep.db")


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SIDESTEP_", env_ignore_empty=True)

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8000, ge=0, le=65535)
    db: str = Field(default_factory=_default_database, min_length=1, repr=False)
    allow_network_disk: bool = False
    token_file: Path | None = Field(None, repr=False)
    token: SecretStr | None = None
    no_auth: bool = False
    allowed_hosts: Annotated[list[str], NoDecode] = []
    allowed_origins: Annotated[list[str], NoDecode] = []
    max_in_flight: int = Field(100_000, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @field_validator("port", mode="before")
    @classmethod
    def _skip_service_link(cls, value: Any) -> Any:
        # Kubernetes sets SIDESTEP_PORT=tcp://ADDRESS:PORT in the pods beside a service of our name.
        is_link = isinstance(value, str) and value.startswith("tcp://")
        return cls.model_fields["port"].default if is_link else value

    @field_validator("allowed_hosts", "allowed_origins", mode="before")
    @classmethod
    def _split(cls, value: Any) -> list[str]:
        names = value.replace(",", " ").split() if isinstance(value, str) else value
        if "*" in names:
            raise ValueError("name each one: '*' would let any web page use this server")
        return [name.lower().rstrip("/") for name in names]

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _lower(cls, value: str) -> str:
        return value.lower()

    @field_validator("token", mode="before")
    @classmethod
    def _trim(cls, value: str | None) -> str | None:
        # A token read from a file often ends in a newline, which no header can carry.
        if value is not None and not value.strip():
            raise ValueError("it is blank")
        return value and value.strip()
