"""Fits the model of `design_matrix.py` by penalised quasi-likelihood (Breslow and Clayton 1993). Each iteration is one
multilevel weighted regression, after which the variance components, the dispersion, λ and ρ are brought up to date.

A round's step d in the log means is halved, item by item, until it gains. With the weights w and the scores s, the
penalty's slope at the full step is (s − w·d)·d, and it is convex. So the gain up to a share t of the step is at least
the integral of (s(t) − s + w·d)·d, which needs no penalty to be worked out.
"""

from dataclasses import replace

import numpy as np

from solvers import progress
from solvers.elasticity.design_matrix import CURVATURE, FEATURES, MARKUP, PRICE, SUBSTITUTION, Design, price_curve
from solvers.elasticity.dispersion import Dispersion
from solvers.elasticity.hierarchy import lies_within
from solvers.elasticity.markups import Markups
from solvers.elasticity.multilevel_regression import MultilevelRegression, Posterior, Regression
from solvers.elasticity.variance_components import CURVATURE_PRIOR, MARKUP_WEIGHTS, SLOPE_PRIOR, VarianceComponents
from solvers.numeric.elementwise import Array, Index

# A variance that moves by less than this fraction changes a standard error by at most 2.5%.
_SETTLED = 0.05
_FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_HALVINGS = 3, 30, 6
# Slopes have settled when they move by less than this on average. An item has not if its own, or its log means, move by
# this many times their limit.
_SETTLED_SLOPE, _ITEM_TOLERANCE_FACTOR = 0.03, 8
# No demand rises or falls faster with its price.
SLOPES = (-5.0, 10.0)
# In powers of e. A mean that moves more in a round, or gets further from the item's average, has overshot.
_LONGEST_STEP, _FURTHEST = 2.0, 8.0
_CURVATURES = (-1.0, 3.0)
# Beyond these, a round could overshoot by more than the next one mends.
_MOST_SUBSTITUTION, _LEAST_OWN_DERIVATIVE = 0.9, 0.7


class Fit:
    tree: MultilevelRegression
    posterior: Posterior
    dispersion: Dispersion

    def __init__(self, design: Design) -> None:
        self.design, self.components, timeline = design, VarianceComponents(design), design.timeline
        self.groups_hold_sets = design.has_rivals.any() and lies_within(design.sets, design.hierarchy.levels[-1])
        """Then a shared coefficient moves whole sets, and its derivative is exact."""
        self._rounds, self._markup_weight = 0, 0.0
        self.is_settled, self.is_moving = False, np.zeros(len(design.sets), bool)
        """Of the whole fit, and of each item."""
        nothing = np.zeros((len(design.sets), 1))
        self._seen, self._base, self._log_mean = nothing > 0, nothing, nothing
        self._calendar = np.vstack(
            [timeline.weekdays(), np.ones(timeline.past + 1), timeline.drift(), timeline.season()]
        )
        self.curvature, self.slope, self._substitution, self.lift = (
            CURVATURE_PRIOR[0],
            nothing + SLOPE_PRIOR[0],
            nothing,
            nothing,
        )
        self._attraction = -self.slope * price_curve(design.log_ratio, self.curvature)

    @property
    def mean(self) -> Array:
        return np.asarray(np.exp(self._base + self._log_mean))

    @property
    def markup_factor(self) -> Array:
        return np.asarray(np.exp(self._markup_weight * self.markups.log_ratio))

    @property
    def slope_by_substitution(self) -> Array:
        """The derivative of b by ρ. A markup is as much evidence of substitution as of the item's own slope."""
        return np.asarray((self.slope - 1) * max(self._markup_weight, 0) * self.markups.by_substitution)

    def forecasts(self, periods: Index, window: int) -> tuple[Array, Array]:
        """Two means for periods that were not seen: the model's, and one with its effects but with the level of each
        set's last `window` periods, which carries no trend or season forward."""
        design, found, mean = self.design, self.posterior.coefficients, self.mean
        logs = self._attraction - self._substitution * self.rivals
        for column in range(FEATURES + design.own, len(self.plain)):
            logs += found[:, [column]] * self.plain[column]
        logs += found[:, len(self.plain) : self.components.shared] @ design.timeline.weekdays()
        effect, known = np.exp(logs.clip(-_FURTHEST, _FURTHEST)), np.isfinite(design.units)
        recent = known & (known[:, ::-1].cumsum(axis=1)[:, ::-1] <= window)
        demand = np.where(design.sold_out | design.unpriced.revealed, mean, design.units)
        level = np.where(recent, demand, 0).sum(axis=1) / (recent * effect).sum(axis=1).clip(1e-100)
        # Shocks are 0 on average in logarithms, which is more in units.
        learnt = mean[:, periods] * np.exp(self.components.transient_variance / 2)
        is_live = design.on_sale[:, -1:] | ~design.has_rivals[:, None]
        plain, total = (design.set_totals(is_live * part) for part in (level[:, None] * effect[:, periods], learnt))
        return learnt, learnt * (plain + 1e-100) / (total + 1e-100)

    def _columns(self, items: Index) -> tuple[Array, Array]:
        varying, shared = len(self.plain), self.components.shared
        own = np.empty((len(items), varying + len(self._calendar), self._calendar.shape[1]))
        for place, values in enumerate(self.plain):
            own[:, place] = values[items]
        own[:, varying:] = self._calendar
        own[:, self.design.attracting] *= self._own_derivative[items, None]
        if not self._net:
            return own[:, :shared], own
        common = own[:, :shared].copy()
        for place, values in self._net.items():
            common[:, place] = values[items]
        return common, own

    def with_terms(self, design: Design) -> "Fit":
        """For the same items and periods. It starts from this fit if the two have the same parts."""
        fit, old = Fit(design), self.design
        levels = [[level.tolist() for level in each.hierarchy.levels] for each in (design, old)]
        if (
            not self._rounds
            or levels[0] != levels[1]
            or (design.own, len(fit.components.all)) != (old.own, len(self.components.all))
        ):
            return fit
        self.design = design
        return self

    def converge(self, usual_rounds: int, stage: str) -> None:
        """After `usual_rounds` it goes on only while the means or the slopes move, and not for the variances alone."""
        self._initialise(self.design.units)
        for done in range(1, _MOST_ROUNDS + 1):
            progress.report(min((done - 1) / usual_rounds, 1), stage)
            change = self._iterate(self.design.units)
            if self.is_settled and done >= (_FEWEST_ROUNDS if change < _SETTLED else usual_rounds):
                break

    def _initialise(self, units: Array) -> None:
        """A period that is new to the fit starts halfway between its sales and the item's average."""
        known, sales = np.isfinite(units), np.nan_to_num(units)
        average = sales.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
        average = np.where(average > 0, average, average.mean())
        is_old = self._seen.any(axis=1, keepdims=True)
        start = np.where(self._seen, self.mean, np.where(known, (sales + average) / 2, average))
        self._appeal = np.where(is_old, self._base + self._log_mean - self._attraction, np.log(average))
        guess = Dispersion.first_guess(units)
        self.dispersion = (
            replace(self.dispersion, unit=guess.unit, least_dispersion=guess.least_dispersion)
            if is_old.any()
            else guess
        )
        self._seen, self._base, self._log_mean = known, np.log(average), np.log(start / average)

    def _iterate(self, units: Array) -> float:
        design, before = self.design, self._log_mean
        weight, residual = self.dispersion.working(units, design, self.mean)
        self._linearise()
        offset = self._offset()
        regression = Regression(
            self._columns, self.components.shared, design.timeline, weight, before + residual + offset
        )
        if self._rounds:
            del self.tree  # Two at once would double the peak of memory.
        self._rounds += 1
        self.tree = MultilevelRegression(design.hierarchy.levels, regression, self.components.prior())
        self.posterior = self.tree.posterior()
        step = self.posterior.fitted - offset - before
        step = np.where(weight > 0, step.clip(-_LONGEST_STEP, _LONGEST_STEP), step)
        step = np.clip(before + step, -_FURTHEST, _FURTHEST) - before
        self._log_mean = before + self._step_lengths(step, weight, residual) * step
        found = self.posterior.coefficients
        self._markup_weight = float(np.clip(found[0, MARKUP], *MARKUP_WEIGHTS))
        slope = (1 + (found[:, [PRICE]] - 1) * self.markup_factor).clip(*SLOPES)
        self._check_convergence(step, weight, np.abs(slope - self.slope)[:, 0])
        self.curvature, self.slope = float(np.clip(found[0, CURVATURE], *_CURVATURES)), slope
        self._attraction = -self.slope * price_curve(design.log_ratio, self.curvature)
        self._substitution = found[:, [SUBSTITUTION]].clip(0, 1) * design.has_rivals[:, None]
        for column in design.attracting[3:]:
            self._attraction += found[:, [column]] * self.plain[column]
        self._attraction = self._attraction.clip(-_FURTHEST, _FURTHEST)
        self.lift = sum((found[:, [FEATURES + k]] * design.features[k] for k in range(design.own)), 0 * self._base)
        self._appeal = self._base + self._log_mean - self._attraction
        freedom, change = self.components.learn(self.posterior)
        self.components.learn_from_markups(self.posterior, self.markups.median)
        self.dispersion = self.dispersion.refitted(units, design, self.mean, freedom)
        return change

    def _step_lengths(self, step: Array, weight: Array, residual: Array) -> Array:
        """The share of its step that each item takes. The integral is by the trapezium rule."""
        lengths, first = np.ones((len(step), 1)), (weight * step**2).sum(axis=1)
        for _ in range(_MOST_HALVINGS):
            mean = np.exp(self._base + self._log_mean + lengths * step)
            scores = np.multiply(*self.dispersion.working(self.design.units, self.design, mean))
            loses = 2 * first + ((scores - weight * residual) * step).sum(axis=1) < -1e-3
            if not loses.any():
                return lengths
            lengths[loses] /= 2
        return np.where(loses[:, None], 0, lengths)

    def _check_convergence(self, step: Array, weight: Array, slope_changes: Array) -> None:
        squares, weights = (weight * step**2).sum(axis=1), weight.sum(axis=1) + 1e-300
        self.is_settled = bool(squares.sum() < _SETTLED**2 * weights.sum() and slope_changes.mean() < _SETTLED_SLOPE)
        # A move within one standard error is no matter, however large.
        self.is_moving = ~(squares < np.maximum((_ITEM_TOLERANCE_FACTOR * _SETTLED) ** 2 * weights, 1))
        self.is_moving |= slope_changes > _ITEM_TOLERANCE_FACTOR * _SETTLED_SLOPE

    def _offset(self) -> Array:
        """A column that is a derivative speaks only of changes, so its part at the present estimates is taken out."""
        offset = self.curvature * self.plain[CURVATURE] + self._markup_weight * self.plain[MARKUP]
        offset += (1 - 1 / self.markup_factor) * self.plain[PRICE]
        if self._rounds and self.design.has_rivals.any():
            found, own = self.posterior.coefficients, self.posterior.random_effects
            offset += self._through_markups * self._substitution
            for column in self.design.attracting:
                offset += (self._own_derivative - 1) * self.plain[column] * found[:, [column]]
                if self._net:
                    offset += (self._net[column] - self._own_derivative * self.plain[column]) * (found - own)[
                        :, [column]
                    ]
        return np.asarray(offset)

    def _linearise(self) -> None:
        """Sets the columns that depend on the estimates."""
        design = self.design
        above, below = (price_curve(design.log_ratio, self.curvature + step) for step in (1e-4, -1e-4))
        by_curvature = -self.slope * (above - below) / 2e-4
        usual = np.exp(self._appeal) * design.on_sale + 1e-200
        set_attraction = usual * np.exp(self._attraction)
        total = design.set_totals(set_attraction)
        self.shares = set_attraction / total
        rivals = np.log(total / design.set_totals(usual))
        self.rivals = (rivals - rivals[:, :-1].mean(axis=1, keepdims=True)) * design.has_rivals[:, None]
        saturating = -self._substitution * (1 - self._substitution) * self.rivals**2 / 2
        curve = (above + below) / 2
        optional = [design.discount, design.post_promotion, design.local, -curve * self.lift]
        self.markups = Markups.of(design, self.shares[:, -1], self._substitution[:, 0], self.curvature)
        by_markups = -curve * (self.slope - 1) * self.markups.log_ratio
        self.plain = [
            -curve * self.markup_factor,
            by_curvature,
            -self.rivals,
            saturating,
            by_markups,
            *optional,
            *design.features,
        ]
        self._through_markups = -curve * self.slope_by_substitution
        self._through_markups -= self._substitution * design.set_totals(self.shares * self._through_markups)
        self.plain[SUBSTITUTION] = self.plain[SUBSTITUTION] + self._through_markups
        # An item's attraction also crowds its own set, so sales say less about it than they would with no rivals.
        substitution = self._substitution.clip(max=_MOST_SUBSTITUTION)
        self._own_derivative = np.sqrt(1 - self.shares * substitution * (2 - substitution)).clip(_LEAST_OWN_DERIVATIVE)
        self._net = {
            column: self.plain[column] - substitution * design.set_totals(self.shares * self.plain[column])
            for column in (design.attracting if self.groups_hold_sets else [])
        }
