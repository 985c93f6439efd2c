"""Configuration. Each field is read from the environment variable FAIRSLOT_<NAME>."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from fairslot.errors import InputError
from fairslot_schemas.base import MAX_RECORD_BYTES


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAIRSLOT_", env_ignore_empty=True, frozen=True)

    # Where things are.
    kafka: str | None = None
    redis: SecretStr | None = None
    api: str = "http://127.0.0.1:8000"
    token: SecretStr | None = None

    # The broker.
    kafka_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_ca_file: Path | None = None
    partitions: int = Field(default=4, ge=1)
    replication_factor: int = Field(default=1, ge=1)
    session_timeout: float = Field(default=6, ge=1)
    max_record_bytes: int = Field(default=MAX_RECORD_BYTES, ge=1_000_000, le=MAX_RECORD_BYTES)

    # A service.
    host: str = "127.0.0.1"
    port: int | None = Field(default=None, ge=0, le=65_535)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    token_secret: SecretStr | None = Field(default=None, min_length=32)
    requests_per_second: int = Field(default=500, ge=1)

    # The embedded stack.
    kafka_jars: Path | None = None
    maven_mirror: str | None = None
    kafka_fsync: bool = False

    @classmethod
    def load(cls) -> "Settings":
        """Reads the environment. An error names the variable but never its value, which may be secret."""
        try:
            return cls()
        except ValidationError as error:
            faults = (f"FAIRSLOT_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
            raise InputError("; ".join(faults)) from None

    def require(self, name: Literal["kafka", "redis", "token", "token_secret"]) -> str:
        value: str | SecretStr | None = getattr(self, name)
        if value is None:
            raise InputError(f"FAIRSLOT_{name.upper()} is not set; docs/configuration.md says what it takes")
        return value.get_secret_value() if isinstance(value, SecretStr) else value

    def as_environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        values = {name: value.get_secret_value() if isinstance(value, SecretStr) else value for name, value in self}
        return {f"FAIRSLOT_{name.upper()}": "" if value is None else str(value) for name, value in values.items()}


def apart(*kept: str) -> Settings:
    """For a stack that must not join the servers, or take the secret, that the environment names.

    Of the environment it has only where Kafka's jars come from, and the settings named.
    """
    return Settings.model_construct(**Settings.load().model_dump(include={"kafka_jars", "maven_mirror", *kept}))
