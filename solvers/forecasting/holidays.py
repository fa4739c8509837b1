"""Days as slots that come back every year: those tied to a holiday, whose dates may move, and the rest."""

import datetime
import re
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from dateutil.easter import easter

from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.arrays import Dates

# The days around each that may differ, counted from it.
_EASTER, _BLACK_FRIDAY, _HOLIDAY = range(-10, 3), range(-4, 5), range(-3, 2)
# Trade differs on these in so many countries that they need no setting.
_YEAR_END = [(12, day) for day in range(20, 32)] + [(1, 1), (1, 2)]
# The weeks of December and New Year, counted from the one that has most of the last days before Christmas.
_CHRISTMAS_WEEKS = range(-21, 15)
_DAY = np.timedelta64(1, "D")


class Slots(NamedTuple):
    periods: Index
    """Slots × years, and −1 where a slot falls outside the panel."""
    is_named: Mask
    """Whether a slot is tied to a holiday."""


def yearly_slots(dates: Dates, period: str, country: str | None) -> list[Slots]:
    """The slots that move, and then those that do not. `dates` are the first days of days or weeks."""
    years, length = _years(dates), 1 if period == "day" else 7
    events = [([easter(year) for year in years], _EASTER), ([_black_friday(year) for year in years], _BLACK_FRIDAY)]
    if length > 1:
        events.append(([datetime.date(year, 12, 21) for year in years], _CHRISTMAS_WEEKS))
    named = set(_YEAR_END)
    for days in public_holidays(country, years) if country else []:
        if len(same := {(day.month, day.day) for day in days}) == 1 and length == 1:
            named |= {((near := days[0] + datetime.timedelta(k)).month, near.day) for k in _HOLIDAY}
        elif len(same) > 1 and len(days) <= len(years) + 1:
            events.append((days, _HOLIDAY))

    def place(days: list[datetime.date]) -> Index:
        return np.asarray((np.array(days, "datetime64[D]") - dates[0]) // (length * _DAY), int)

    def inside(periods: Index) -> Index:
        return np.where((periods >= 0) & (periods < len(dates)), periods, -1)

    moving, taken = [], np.zeros(len(dates) + 1, bool)
    for days, around in events:
        for offset in range(around.start // length, -(-around[-1] // length) + 1):
            periods = inside(np.pad(place(days) + offset, (0, len(years) + 1 - len(days)), constant_values=-1))
            # Good Friday is one slot, although it is both a holiday and two days before Easter.
            periods[taken[periods]] = -1
            taken[periods] = True
            moving.append(periods)
    slots = [Slots(np.array(moving), np.ones(len(moving), bool))]
    if length == 1:
        every = [datetime.date(2001, 1, 1) + datetime.timedelta(k) for k in range(365)]
        fixed = np.array([place([day.replace(year=year) for year in years]) for day in every])
        slots.append(Slots(inside(fixed), np.array([(day.month, day.day) in named for day in every])))
    return slots


def holiday_features(dates: Dates, period: str, country: str) -> dict[str, Array]:
    """Marks for all public holidays alike, from which a first year can learn. A month has too many to tell apart."""
    days = np.array(sorted({day for each in public_holidays(country, _years(dates)) for day in each}), "datetime64[D]")
    if period == "day":
        shifts = {"public holiday": 0, "day before a holiday": 1, "day after a holiday": -1}
        return {name: np.isin(dates + shift * _DAY, days).astype(float) for name, shift in shifts.items()}
    held = np.searchsorted(days, dates + 7 * _DAY) > np.searchsorted(days, dates)
    return {"public holiday": held.astype(float)} if period == "week" else {}


def _years(dates: Dates) -> range:
    first, last = dates[[0, -1]].astype("datetime64[Y]").astype(int) + 1970
    return range(first, min(last + 2, datetime.MAXYEAR))


def _black_friday(year: int) -> datetime.date:
    return datetime.date(year, 11, 23 + (4 - datetime.date(year, 11, 23).weekday()) % 7)


def public_holidays(country: str, years: range) -> list[list[datetime.date]]:
    """The dates of each holiday of a country, such as `DE`, or of one of its regions, such as `DE-BY`."""
    import holidays  # It takes half a second to load, and most requests name no country.

    code, region = [*re.split("[-_ ]", country.strip().upper(), maxsplit=1), None][:2]
    if code is None or not re.fullmatch("[A-Z]{2,3}", code) or not hasattr(holidays, code):
        raise SolveError(
            "country", f"no holidays are known for {country!r}: send an ISO 3166 code, such as US or DE-BY"
        )
    # The package warns of years for which it knows only some of a country's holidays.
    with warnings.catch_warnings(action="ignore"):
        regions = {name.upper(): name for name in holidays.country_holidays(code).subdivisions}
        if region and region not in regions:
            choices = f"one of {', '.join(regions)}, or " if regions else ""
            raise SolveError("country", f"{code} has no region {region!r}: send {choices}{code} alone")
        frequency = holidays.country_holidays(code, subdiv=regions.get(region or ""), years=years, observed=False)
    found = defaultdict(list)
    for day in sorted(frequency):
        for name in frequency.get_list(day):
            found[name].append(day)
    return list(found.values())
