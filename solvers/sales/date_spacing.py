"""What the dates of a history say: whether a row is a day, a week or a month, and whether a date is a slip."""

import numpy as np

from schemas.sales import Period
from solvers.errors import SolveError
from solvers.sales.arrays import Dates, Indices

DAY = np.timedelta64(1, "D")
YEAR = 366
# Share of the steps between dates that must agree for the history to count as evenly spaced.
MOST = 0.8


def find_spacing(days: Dates, asked: Period | None) -> Period:
    """The time that one row stands for. `days` are the history's distinct dates, sorted."""
    steps = np.diff(days).astype(int)
    if not len(steps):
        return asked or "day"
    months = days.astype("datetime64[M]")
    months_apart, into_month = np.diff(months).astype(int), (days - months).astype(int)
    same_day = (into_month == into_month.max()) | ((days + DAY).astype("datetime64[M]") != months)
    usual = int(np.median(steps))
    if months_apart.min() == 1 and (same_day.all() or (steps.min() >= 26 and usual <= 33 and (steps % 7).any())):
        return "month"
    if same_day.all() and asked == "month":
        return "month"
    # A week's date may slip by a day or two, as at a holiday or the turn of the year.
    on_weekday = np.bincount(days.astype(int) % 7).max() >= MOST * len(days)
    if on_weekday and usual <= 7 and len(np.unique(on_usual_weekday(days))) >= MOST * len(days) + 0.2:
        return "week"
    if not (steps % 7).any() and (steps.min() == 7 or asked == "week"):
        return "week"
    even = same_day.all() or not (steps % 7).any() or (np.abs(steps - usual) <= 1).mean() >= MOST
    if even and usual > 7 and len(days) > 3 and asked != "day":
        raise SolveError(
            "period",
            f"the history's dates are about {usual} days apart, and a period is a day, a week or a month: send sales "
            'by one of those, or send period "day" if each row is one day\'s sales',
        )
    return "day"


def on_usual_weekday(days: Dates) -> Dates:
    """Moves each date to the nearest one on the weekday that most of them have."""
    numbers = days.astype(int)
    return np.asarray(days + ((np.bincount(numbers % 7).argmax() - numbers + 3) % 7 - 3) * DAY)


def find_stray(days: Dates, rows: Indices, end_matters: bool) -> tuple[np.datetime64, int] | None:
    """A date far from all the others, and how many days away. `rows` counts the rows of each date.

    A late one does harm sooner than an early one if `end_matters`, because the plan then starts after it.
    """
    steps = np.diff(days).astype(int)
    if not len(steps):
        return None
    widest = int(steps.argmax())
    gap, late = int(steps[widest]), rows[widest + 1 :].sum() <= rows[: widest + 1].sum()
    apart, rest = (slice(widest + 1, None), slice(widest + 1)) if late else (slice(widest + 1), slice(widest + 1, None))
    stray = days[widest + late], gap
    if gap > 10 * YEAR:
        return stray
    if len(days[apart]) > 3 or len(days[rest]) < 7 or gap <= 5 * np.quantile(np.diff(days[rest]).astype(int), 0.99):
        return None
    few = rows[apart].sum() == 1 or rows[apart].max() < np.median(rows[rest]) / 2
    return stray if gap > 2 * YEAR or (few and gap > (60 if late and end_matters else YEAR - 60)) else None
