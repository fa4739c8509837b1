"""Features as both demand models take them: 0 at their ordinary value, on a scale of about 1, and with no blanks."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.numeric.elementwise import Array


class Scale(NamedTuple):
    centre: float
    span: float
    is_switch: bool

    @classmethod
    def of(cls, name: str, values: Array, seen: int) -> Self:
        """From the first `seen` periods."""
        sample = values[:: 1 + len(values) // 1000]
        known = sample[:, :seen][np.isfinite(sample[:, :seen])]
        if known.size == 0 or known.min() == known.max():
            known = np.append(known, values[np.isfinite(values)][:: 1 + values.size // 1_000_000])
        if known.size == 0:
            return cls(0.0, np.inf, is_switch=True)
        # A blank promotion is off. Of a text feature's values, the commonest is taken to be on.
        is_switch = known.min() >= 0 and (np.isin(known, (0, 1)).all() or np.mean(known == 0) >= 0.2)
        centre = float("=" in name and known.mean() > 0.5) if is_switch else float(np.median(known))
        span = max(min(np.ptp(known), 8 * np.abs(known - centre).mean() / max((known != centre).mean(), 1e-9)), 1e-100)
        return cls(centre, span, bool(is_switch))

    def applied(self, values: Array) -> NDArray[np.float32]:
        """A blank stays one, unless the feature is a switch."""
        scaled = np.clip((values - self.centre) / self.span, -3, 3).astype(np.float32)
        return np.nan_to_num(scaled, copy=False) if self.is_switch else scaled


def scaled_feature(name: str, values: Array, seen: int) -> NDArray[np.float32]:
    """There is one row if all items have the same values."""
    return with_scale(name, values, seen)[0]


def with_scale(name: str, values: Array, seen: int) -> tuple[NDArray[np.float32], Scale]:
    highest, lowest = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    if np.array_equal(highest, lowest, equal_nan=True) and not (np.isnan(values) & (highest == 1)).any():
        values = highest[None]
    scale = Scale.of(name, values, seen)
    return with_recent_average(scale.applied(values), rate=0.2), scale


def with_recent_average(values: NDArray[np.float32], rate: float) -> NDArray[np.float32]:
    """Fills each blank, in place, with an exponential moving average of the values before it."""
    if np.isnan(values).any():
        recent = np.zeros(len(values), np.float32)
        for column in values.T:
            np.copyto(column, recent, where=np.isnan(column))
            recent += rate * (column - recent)
    return values
