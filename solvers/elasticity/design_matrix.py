"""The price model's design matrix: nests of substitutes (McFadden 1978), and a Box and Cox (1964) curve in the price.

With r an item's price over its usual one, and x its features,

    ln attraction  z = −b·(r^λ − 1)/λ + γ·x
    ln demand        = level + z − ln(1 − ρ + ρ·G^κ)/κ + calendar and drift

where G = Σ share·e^z over the item and its substitutes. At ρ = 0 items take nothing from each other, and at ρ = 1 they
only divide a fixed total. λ = κ = 0 gives constant elasticities, e^z·G^(−ρ), and λ = κ = 1 gives the logit.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import special

from solvers.elasticity.hierarchy import Hierarchy, hierarchy_of
from solvers.elasticity.time_covariances import Timeline
from solvers.elasticity.zero_truncation import ZeroTruncation, zero_truncation_of
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.numeric.groups import group_sums, numbered
from solvers.sales.censoring import is_informative
from solvers.sales.feature_scaling import scaled_feature
from solvers.sales.flags import SPIKE
from solvers.sales.gaps import FEWEST_SALES, long_gaps
from solvers.sales.panel import Panel
from solvers.sales.regular_price import believable, filled, regular_prices

PRICE, CURVATURE, SUBSTITUTION, SATURATION, MARKUP = range(5)
"""The columns of b, λ, ρ and κ, and of the weight that b gives to the slope which the item's markup implies."""
OPTIONAL = DISCOUNT, POST_PROMOTION, LOCAL, ADVERTISED = range(5, 9)
"""Parts of z that need evidence to enter: the extra lift of a temporary cut, the dip after one, a different response to
a price that departs from the product's price elsewhere, and a stronger response to a price that is advertised."""
FEATURES = 9


def price_curve(log_ratio: Numbers, curvature: Numbers) -> Numbers:
    """(r^λ − 1)/λ."""
    return log_ratio * special.exprel(curvature * log_ratio)


def log_inclusive_value(log_attraction: Numbers, substitution: Numbers, saturation: Numbers) -> Numbers:
    """ln(1 − ρ + ρ·G^κ)/κ, for a κ that is not exactly 0."""
    return np.log1p(substitution * np.expm1(saturation * log_attraction)) / saturation


@dataclass(frozen=True)
class Design:
    """Matrices are items by periods, with the period to plan last."""

    units: Array
    sold_out: np.ndarray
    unpriced: ZeroTruncation
    on_sale: np.ndarray
    log_ratio: Array
    discount: Array
    post_promotion: Array
    local: Array
    features: list[Array]
    """First the `own`, which differ among substitutes and so move sales between them. Then those common to them."""
    own: int
    margin: Array
    """Each item's price less its cost, in the period to plan. NaN where there is no cost."""
    price: Array
    sets: Index
    hierarchy: Hierarchy
    timeline: Timeline

    @property
    def has_rivals(self) -> np.ndarray:
        return np.asarray(np.bincount(self.sets)[self.sets] > 1)

    @property
    def attracting(self) -> list[int]:
        """The columns that make up z."""
        return [PRICE, CURVATURE, MARKUP, *OPTIONAL, *range(FEATURES, FEATURES + self.own)]

    def set_totals(self, values: Array) -> Array:
        return group_sums(self.sets, values)[self.sets]


def usable_units(panel: Panel) -> Array:
    """Sales at a believable price, without outliers or spells off sale. A period with no sales needs no price.

    No price explains a long silence, and a fit that is made to try runs away.
    """
    assert panel.price is not None
    stated = panel.price[:, : panel.past]
    price = believable(stated)
    is_priced = np.isfinite(price) | (np.isnan(stated) & np.isfinite(price).any(axis=1, keepdims=True))
    sold = (panel.units > 0).sum(axis=1, keepdims=True)
    ordered = np.sort(np.nan_to_num(panel.units), axis=1)
    next_best = np.take_along_axis(ordered, np.maximum(panel.past - 2 - sold // 50, 0), axis=1)
    is_outlier = (sold >= FEWEST_SALES) & (panel.units > SPIKE * next_best)
    selling = panel.units > 0
    is_off_sale = long_gaps(~selling, selling, is_informative(panel.units, panel.sold_out)).mask(selling.shape)
    return np.where(is_priced & ~is_outlier & ~is_off_sale, panel.units, np.nan)


def design_of(panel: Panel, rows: Index, sets: Index, current_price: Array, cost: Array) -> Design:
    """For the items in `rows`, which all have a price."""
    assert panel.price is not None
    past, sets = panel.past, numbered(sets[rows])
    units = np.column_stack([usable_units(panel)[rows], np.full(len(rows), np.nan)])
    price = filled(believable(panel.price[rows, :past]))
    regular, known = regular_prices(price, panel.period), np.isfinite(units)
    unpriced = np.pad(np.isnan(panel.price[rows, :past]), ((0, 0), (0, 1))) & (units == 0)
    # A silent week is most likely an ordinary one, even between two promotions.
    if panel.period != "day":
        price = np.where(unpriced[:, :-1], regular, price)
    log_usual = _log_usual(np.log(price), known[:, :-1])
    log_ratio = np.log(np.column_stack([price, current_price[rows]])) - log_usual[:, None]
    on_sale = _on_sale(known, panel.frequency.longest_promotion)
    discount = np.log(regular / price)
    hierarchy = hierarchy_of(
        [panel.items[row] for row in rows], [c[rows] for c in panel.categories.values()], log_usual
    )
    features = [
        np.broadcast_to(scaled_feature(name, values[rows, : past + 1], past).astype(float), units.shape)
        for name, values in panel.features.items()
    ]
    leader = np.unique(sets, return_index=True)[1][sets]
    differs = [bool(((x != x[leader]) & known & known[leader]).any()) for x in features]
    is_promoted = np.pad(discount > 0, ((0, 0), (0, 1)))
    for values in compress(features, differs):
        is_promoted |= (values > 0) & (values.min() == 0)
    return Design(
        units=units,
        sold_out=np.pad(panel.sold_out[rows], ((0, 0), (0, 1))) & known,
        unpriced=zero_truncation_of(unpriced, units > 0, is_promoted, hierarchy, panel.period),
        on_sale=on_sale,
        log_ratio=log_ratio,
        discount=np.pad(discount, ((0, 0), (0, 1))),
        post_promotion=_week_before(discount, panel.frequency.week),
        local=_local(log_ratio, on_sale, hierarchy),
        features=[x for is_own in (True, False) for x, own in zip(features, differs, strict=True) if own == is_own],
        own=sum(differs),
        margin=(current_price - cost)[rows],
        price=current_price[rows],
        sets=sets,
        hierarchy=hierarchy,
        timeline=Timeline.of(past, panel.period, hierarchy.groups),
    )


def _log_usual(log_price: Array, known: np.ndarray) -> Array:
    """Each item's mean, moved toward the side where prices vary. There b and λ are measured independently, and the
    pooling of b does not bend the curve."""
    known = known | ~known.any(axis=1, keepdims=True)
    mean = (log_price * known).sum(axis=1) / known.sum(axis=1)
    moves = (log_price - mean[:, None])[known]
    squares = moves * moves
    return np.asarray(mean + (squares @ moves) / (2 * squares.sum() + 1e-9))


def _on_sale(known: np.ndarray, grace: int) -> np.ndarray:
    """From an item's first known period to its last, or to the end if that is near."""
    lasting = known.copy()
    end = int(np.flatnonzero(known.any(axis=0)).max(initial=0)) + 1
    lasting[:, -1] = known[:, max(end - grace, 0) :].any(axis=1)
    begun = np.logical_or.accumulate(known, axis=1)
    return np.asarray(begun & np.logical_or.accumulate(lasting[:, ::-1], axis=1)[:, ::-1])


def _local(log_ratio: Array, on_sale: np.ndarray, hierarchy: Hierarchy) -> Array:
    """How far each price is from where the product's other stores or channels have moved theirs."""
    if hierarchy.product_level is None:
        return np.zeros_like(log_ratio)
    products = hierarchy.levels[hierarchy.product_level]
    elsewhere = group_sums(products, log_ratio * on_sale)[products] / group_sums(products, on_sale * 1.0)[
        products
    ].clip(1)
    return np.asarray((log_ratio - elsewhere) * on_sale)


def _week_before(discount: Array, periods: int) -> Array:
    """The mean over the periods before each one."""
    running = np.pad(discount.cumsum(axis=1), ((0, 0), (periods + 1, 0)))
    return np.asarray((running[:, periods:] - running[:, :-periods]) / periods)
