"""Everything an operator can set, as FRACTILE_* environment variables."""

import os
import re
from functools import cached_property
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from schemas.limits import Limits
from service.errors import UsageError


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_database() -> SecretStr:
    return SecretStr(f"sqlite:///{user_data_path('fractile') / 'jobs.sqlite'}")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FRACTILE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    database_url: SecretStr = Field(default_factory=_default_database)
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    root_path: str = ""
    log_level: Literal["info", "warning", "error"] = "info"

    processes: PositiveInt = Field(default_factory=usable_cores)
    niceness: int = Field(default=10, ge=0, le=19)
    time_limit: PositiveFloat = 30
    max_waiting: int = Field(default=64, ge=0)

    job_row_time_limit: PositiveFloat = 3600
    job_retention_days: PositiveFloat = 30
    worker_timeout: PositiveFloat = 15

    max_process_megabytes: int = Field(default=4096, ge=512)
    max_direct_rows: PositiveInt = 20_000
    max_job_rows: PositiveInt = 1_000_000
    max_body_bytes: PositiveInt = 64 * 2**20
    max_upload_bytes: PositiveInt = 512 * 2**20
    max_json_depth: int = Field(default=32, ge=8, le=150)
    max_json_values: PositiveInt = 10_000_000
    max_channels: PositiveInt = Limits.channels
    max_periods: PositiveInt = Limits.periods
    max_samples: PositiveInt = Limits.samples
    max_history_rows: PositiveInt = Limits.history_rows
    max_features: PositiveInt = Limits.features
    max_cells: PositiveInt = Limits.cells

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if not (keys := [key.strip() for key in value.split(",") if key.strip()]):
            raise ValueError("no key is listed: list some with commas between, or unset it to need none")
        return keys

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, value: Any) -> Any:
        origins = (
            [o.strip().rstrip("/").lower() for o in value.split(",") if o.strip()] if isinstance(value, str) else value
        )
        if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/\s*]+", origin) for origin in origins):
            raise ValueError("list origins such as https://shop.example, with commas between and no path, or use *")
        return origins

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, value: str) -> str:
        if not re.fullmatch(r"(/?[\w.~-]+)(/[\w.~-]+)*/?|/?", value, re.ASCII):
            raise ValueError("use the path under which the proxy serves Fractile, such as /fractile")
        return f"/{value.strip('/')}".rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, value: SecretStr) -> SecretStr:
        if not re.match(r"sqlite:///(?!:memory:).|postgres(ql)?(\+psycopg)?://.", value.get_secret_value()):
            raise ValueError("use sqlite:///PATH or postgresql://USER:PASSWORD@HOST/DATABASE")
        return value

    @cached_property
    def limits(self) -> Limits:
        rows = getattr(self, self._binding("max_history_rows", "max_samples"))
        return Limits(self.max_channels, self.max_periods, self.max_samples, self.max_features, self.max_cells, rows)

    @cached_property
    def upload_limit(self) -> int:
        """The bytes of an upload, and of a file once unpacked."""
        return int(getattr(self, self._binding("max_upload_bytes", "max_body_bytes")))

    @cached_property
    def upload_setting(self) -> str:
        """The variable that decides `upload_limit`, for messages."""
        return f"FRACTILE_{self._binding('max_upload_bytes', 'max_body_bytes').upper()}"

    def _binding(self, own: str, general: str) -> str:
        """A general limit that an operator has set binds in place of a special one that they have not."""
        return general if general in self.model_fields_set and own not in self.model_fields_set else own


def load_settings(**given: Any) -> Settings:
    try:
        return Settings(**given)
    except ValidationError as error:
        faults = (f"FRACTILE_{str(issue['loc'][0]).upper()}: {issue['msg']}" for issue in error.errors())
        raise UsageError("; ".join(faults).replace("Value error, ", "")) from None
