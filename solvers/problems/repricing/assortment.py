"""A request as the search needs it: the market, the rules and the prices allowed, for the items that have a price."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schemas.common import Notice
from schemas.problems.repricing import RepricingRequest
from schemas.sales.roles import find, listed
from solvers import progress
from solvers.elasticity.bulk_discounts import averaged_prices
from solvers.elasticity.design_matrix import usable_units
from solvers.elasticity.estimate import estimate, recent_part
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_count, members, numbered
from solvers.problems.repricing.market import Market
from solvers.problems.repricing.rules import HALF_CONVINCING, Allowed, Rules, allowed_prices
from solvers.problems.repricing.stocking import HIGHEST_LEVEL, Stocking
from solvers.sales.censoring import nearly_always_sold_out
from solvers.sales.reading import Sales
from solvers.sales.regular_price import SHALLOWEST_PROMOTION, believable, latest_regular_price

_DEFAULT_SERVICE = 0.95
# Prices within this fraction of each other are the same price, rounded differently.
_SAME = 0.005


@dataclass(frozen=True)
class Subset:
    """Some of the items, with a way back to all of them."""

    has: np.ndarray

    def spread(self, values: Array, elsewhere: float) -> Array:
        whole = np.full((len(self.has), *values.shape[1:]), elsewhere)
        whole[self.has] = values
        return whole


class Assortment:
    """Arrays have an entry for each item, but `market`, `rules` and `allowed` cover only those that are `priced`."""

    def __init__(self, request: RepricingRequest) -> None:
        sales = self.sales = Sales(request)
        panel = self.panel = recent_part(sales.panel(ahead=1))
        assert panel.price is not None
        if request.plans and (overrides := request.plans[1].overrides):
            message = f"ignored {listed(overrides)} in future: only replenishment lets you overrule the forecast"
            sales.warnings.append(Notice(code="overrides_unused", message=message))
        self.request, self.seen = request, believable(panel.price[:, : panel.past])
        self.cost = _first_known(sales.numbers("unit_cost"), sales.latest_unit_cost())
        if np.isnan(self.cost).all():
            raise SolveError("items", "no item has a cost: add a unit_cost column here or to the history")
        self.is_modelled = np.asarray((usable_units(panel) > 0).any(axis=1))
        if not self.is_modelled.any():
            raise SolveError("history", "nothing was sold at a price above 0: send sales with their prices")
        features = [values[:, : panel.past] for values in panel.features.values()]
        regular = latest_regular_price(self.seen, panel.period, features)
        self.current = _first_known(sales.numbers("current_price"), regular)
        self.is_promoted = np.isnan(fixed := sales.numbers("price")) | (fixed == panel.price[:, -1])
        self.is_promoted &= panel.price[:, -1] <= (1 - SHALLOWEST_PROMOTION) * self.current
        self.fixed = np.where(self.is_promoted, panel.price[:, -1], fixed)
        self.priced = Subset(np.isfinite(self.current))
        self.sets = _apart(self._groups(request.substitutes), ~self.is_modelled)
        self.is_averaged = averaged_prices(request, sales.items)
        self.is_censored = nearly_always_sold_out(panel.units, panel.sold_out)
        grouped = replace(panel, categories=panel.categories or self._implied_categories())
        with progress.part(0.05, 0.8):
            self.response, self.backtest, is_poor = estimate(
                grouped, np.flatnonzero(self.is_modelled), self.sets, self.current, self.cost, self.is_averaged
            )
        # The price of a dormant item stays whatever the fit says of it.
        self.has_wrong_sign, self.is_unsettled, self.is_poor = (
            (self._whole(chosen.astype(float), 0) > 0) & ~sales.flags["dormant"]
            for chosen in (self.response.has_wrong_sign, self.response.is_unsettled, is_poor)
        )
        self.has_failed = self.is_unsettled | self.is_poor
        self.is_unmeasured = (
            np.isnan(self.cost) | self.is_averaged | self.is_censored | sales.flags["dormant"] | self.has_failed
        )
        self.t_statistic = np.where(self.is_unmeasured, 0, self._whole(self.response.t_statistic, 0))
        # In a few periods, a launch or one large order can pass for a sure effect of the price.
        self.t_statistic[sales.flags["thin_history"] & (self.t_statistic > HALF_CONVINCING)] = HALF_CONVINCING

    def _whole(self, values: Array, elsewhere: float) -> Array:
        return Subset(self.is_modelled).spread(values, float(elsewhere))

    def _groups(self, columns: list[str]) -> Index:
        return self.sales.groups(columns) if columns else np.arange(len(self.sales))

    def _implied_categories(self) -> dict[str, Index]:
        """Substitutes are alike, so the category that names them serves if no other is given."""
        names = [name for name in self.request.substitutes if not find(name, self.sales.roles.item)]
        return {"substitutes": self.sales.groups(names)} if names else {}

    @cached_property
    def seen_range(self) -> tuple[Array, Array]:
        """NaN for an item with no price in the history."""
        return np.fmin.reduce(self.seen, axis=1) * (1 - _SAME), np.fmax.reduce(self.seen, axis=1) * (1 + _SAME)

    @property
    def never_moved(self) -> np.ndarray:
        return np.asarray(self.seen_range[1] < self.seen_range[0] * (1 + 3 * _SAME))

    @cached_property
    def is_fresh(self) -> np.ndarray:
        return ~np.array(self.sales.values("carry_over"), bool)

    @cached_property
    def market(self) -> Market:
        response, has = self.response, self.priced.has
        return Market(
            current=self.current,
            sets=self.sets,
            base=self._whole(response.demand, 0) * ~self.sales.flags["dormant"][:, None],
            slope=self._whole(response.slope, 0),
            substitution=self._whole(response.substitution, 0),
            share=self._whole(response.share, 1),
            promotion=self.is_promoted * max(response.promotion, 0.0),
            curvature=response.curvature,
            saturation=response.saturation,
            stocking=self._stocking(),
        ).take(np.flatnonzero(has))

    def _stocking(self) -> Stocking:
        sales = self.sales
        # An item with no cost keeps its price, but the sales that its substitutes send it must be worth something.
        ratios = self.cost / self.current
        typical = np.median(ratios[np.isfinite(ratios)]) if np.isfinite(ratios).any() else 1.0
        cost, level = _first_known(self.cost, typical * self.current), sales.numbers("service.level")
        return Stocking(
            unit_cost=cost,
            salvage_value=np.minimum(sales.numbers("salvage_value"), cost),
            is_fresh=self.is_fresh,
            service_level=_first_known(level, _DEFAULT_SERVICE * ~self.is_fresh).clip(max=HIGHEST_LEVEL),
            is_fill_rate=(np.array(sales.values("service.measure")) == "fill_rate") & np.isfinite(level),
            is_exact=(np.array(sales.values("service.constraint")) == "exact") & np.isfinite(level),
            is_whole=(np.nan_to_num(self.panel.units) % 1 == 0).all(axis=1),
            count_dispersion=self._whole(self.response.count_dispersion, 1),
            overdispersion=self._whole(self.response.overdispersion, 1),
        )

    @cached_property
    def rules(self) -> Rules:
        """A planned promotion is already decided, so no bound applies to it."""
        has, numbers = self.priced.has, self.sales.numbers
        bounds = ("min_price", "max_price", "min_margin")
        endings = [tuple(sorted(set(each))) for each in self.sales.lists("endings")]
        return Rules(
            current=self.current[has],
            unit_cost=self.cost[has],
            fixed=self.fixed[has],
            endings=[endings[item] for item in np.flatnonzero(has).tolist()],
            is_impossible=(self.is_fresh & ~self.is_promoted & (numbers("salvage_value") > self.cost))[has],
            max_change=numbers("max_change")[has],
            min_change=numbers("min_change")[has],
            **{name: np.where(self.is_promoted, np.nan, numbers(name))[has] for name in bounds},
        )

    @cached_property
    def allowed(self) -> list[Allowed]:
        has = self.priced.has
        groups = numbered(_apart(self._groups(self.request.same_price), self.is_promoted)[has])
        weight = self.market.base.mean(axis=1)
        t_statistic = np.bincount(groups, weight * self.t_statistic[has]) / np.bincount(groups, weight).clip(1e-300)
        return allowed_prices(self.rules, members(groups), t_statistic)


def _first_known(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)


def _apart(labels: Index, loners: np.ndarray) -> Index:
    return numbered(np.where(loners, group_count(labels) + np.arange(len(labels)), labels))
