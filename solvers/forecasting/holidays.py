"""The days on which trade may differ in every year, although their dates move."""

import datetime
import re
import warnings
from collections import defaultdict

from solvers.errors import SolveError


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
        calendar = holidays.country_holidays(code, subdiv=regions.get(region or ""), years=years, observed=False)
    found = defaultdict(list)
    for day in sorted(calendar):
        for name in calendar.get_list(day):
            found[name].append(day)
    return list(found.values())
