"""Everything an operator can set, as FRACTILE_* environment variables."""

import os
from functools import cached_property

from pydantic import Field, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from schemas.limits import Limits


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FRACTILE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    processes: PositiveInt = Field(default_factory=usable_cores)
    time_limit: PositiveFloat = 30
    max_waiting: int = Field(default=64, ge=0)

    max_body_bytes: PositiveInt = 64 * 2**20
    max_json_depth: int = Field(default=32, ge=8, le=150)
    max_json_values: PositiveInt = 10_000_000
    max_channels: PositiveInt = Limits.channels
    max_periods: PositiveInt = Limits.periods
    max_samples: PositiveInt = Limits.samples
    max_features: PositiveInt = Limits.features

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.max_channels, self.max_periods, self.max_samples, self.max_features)
