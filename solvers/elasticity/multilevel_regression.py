"""A multilevel regression, solved exactly in time linear in the items by a pass up the hierarchy and one down (Chou,
Willsky and Benveniste 1994).

A group's vector x (the shared coefficients, then a value for each slot of time) is its parent's plus a random effect of
covariance D. An item adds one in its own coefficients. Going up, a group's precision H and score g for its x become
(I + HD)⁻¹(H, g) for its parent's. Going down, with the parent's posterior mean m and covariance S, the residual score
a = g − Hm and the information P = H − HSH give the random effect's posterior: mean Da, covariance D − DPD.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solvers.elasticity.time_covariances import Timeline
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import group_count, members

_BATCH_CELLS = 250_000


@dataclass(frozen=True)
class Regression:
    columns: Callable[[Index], tuple[Array, Array]]
    """For some items, as items × columns × periods: what the shared coefficients multiply, and what an item's
    random effects do. The second begins with a column for each of the first."""
    shared: int
    timeline: Timeline
    weight: Array
    response: Array


@dataclass(frozen=True)
class Prior:
    mean: Array
    """Of the shared coefficients."""
    groups: list[Array]
    """D at each level."""
    item: Array
    """The variance of an item's random effect in each column."""


@dataclass(frozen=True)
class Posterior:
    coefficients: Array
    """Each item's, of which `random_effects` is the part that is its own."""
    random_effects: Array
    fitted: Array
    residual_scores: list[Array]
    """At each level and then for items: a, with a row for each member."""
    informations: list[Array]
    """Likewise the diagonal of P."""
    total_informations: list[Array]
    """At each level, P summed over its groups."""


class MultilevelRegression:
    def __init__(self, levels: list[Index], regression: Regression, prior: Prior) -> None:
        self._levels, self._data, self.prior = levels, regression, prior
        items, own, shared = len(levels[0]), len(prior.item), regression.shared
        self._size = shared + regression.timeline.slots
        self._origin = np.concatenate([prior.mean, np.zeros(regression.timeline.slots)])
        self._members = members(levels[-1])
        self._children = [members(upper[np.unique(lower, return_index=True)[1]]) for upper, lower in pairwise(levels)]
        self._gram, self._within = np.empty((items, own, own)), np.empty((items, own, own))
        self._coupling, self._score = np.empty((items, own, self._size)), np.empty((items, own))
        self._top, self._top_score = np.empty((items, shared, self._size)), np.empty((items, shared))
        for batch in self._batches():
            self._cross_products(batch)
        self._slot_weight = regression.timeline.by_slot(regression.weight)
        self._slot_score = regression.timeline.by_slot(regression.weight * regression.response)
        self._evidence: dict[tuple[int, int], tuple[Array, Array]] = {}
        self._upward_pass(0, 0)
        del self._top

    def _batches(self) -> Iterator[Index]:
        items, periods = self._data.weight.shape
        size = max(_BATCH_CELLS // (periods * len(self.prior.item)), 1)
        return (np.arange(first, min(first + size, items)) for first in range(0, items, size))

    def _cross_products(self, batch: Index) -> None:
        data, (shared, own) = self._data, self._data.columns(batch)
        for columns, products, score in ((shared, self._top, self._top_score), (own, self._coupling, self._score)):
            weighted = columns * data.weight[batch, None]
            products[batch, :, : data.shared] = weighted @ shared.mT
            products[batch, :, data.shared :] = data.timeline.by_slot(weighted)
            score[batch] = (weighted @ data.response[batch, :, None])[..., 0]
        gram = self._gram[batch] = weighted @ own.mT
        scale = np.sqrt(np.outer(self.prior.item, self.prior.item))
        self._within[batch] = np.linalg.inv(gram * scale + np.eye(len(scale))) * scale

    def _upward_pass(self, level: int, group: int) -> tuple[Array, Array]:
        if level == len(self._children):
            precision, score = self._from_items(self._members[group])
        else:
            precision, score = np.zeros((self._size, self._size)), np.zeros(self._size)
            for child in self._children[level][group].tolist():
                more = self._upward_pass(level + 1, child)
                precision += more[0]
                score += more[1]
        damping = precision @ self.prior.groups[level] + np.eye(self._size)
        solved = np.asarray(np.linalg.solve(damping, np.column_stack([precision, score])), float)
        self._evidence[level, group] = (solved[:, :-1] + solved[:, :-1].T) / 2, solved[:, -1].copy()
        return self._evidence[level, group]

    def _from_items(self, items: Index) -> tuple[Array, Array]:
        shared, coupling = self._data.shared, self._coupling[items]
        precision = np.diag(np.concatenate([np.zeros(shared), self._slot_weight[items].sum(axis=0)]))
        precision[:shared] = self._top[items].sum(axis=0)
        precision[shared:, :shared] = precision[:shared, shared:].T
        score = np.concatenate([self._top_score[items].sum(axis=0), self._slot_score[items].sum(axis=0)])
        explained = (self._within[items] @ coupling).reshape(-1, self._size).T
        return precision - explained @ coupling.reshape(-1, self._size), score - explained @ self._score[items].ravel()

    def posterior(self) -> Posterior:
        shared, slot = self._data.shared, self._data.timeline.slot
        residual_scores = [np.empty((group_count(level), self._size)) for level in self._levels] + [
            np.empty_like(self._score)
        ]
        informations = [np.empty_like(residual_score) for residual_score in residual_scores]
        totals = [np.zeros((self._size, self._size)) for _ in self._levels]
        inherited, random_effects = np.zeros_like(self._score), np.empty_like(self._score)
        fitted = np.empty_like(self._data.weight)
        waiting = [(0, 0, self._origin, np.zeros((self._size, self._size)))]
        while waiting:
            level, group, mean, covariance = waiting.pop()
            (precision, score), effect_covariance = self._evidence[level, group], self.prior.groups[level]
            residual_score, passed = score - precision @ mean, precision @ covariance
            information = precision - passed @ precision
            residual_scores[level][group], informations[level][group] = residual_score, information.diagonal()
            totals[level] += information
            learnt = effect_covariance @ (passed + information @ effect_covariance / 2)
            mean, covariance = (
                mean + effect_covariance @ residual_score,
                covariance + effect_covariance - learnt - learnt.T,
            )
            if level < len(self._children):
                waiting += [(level + 1, child, mean, covariance) for child in self._children[level][group].tolist()]
                continue
            items = self._members[group]
            gram, within, coupling = self._gram[items], self._within[items], self._coupling[items]
            left = self._score[items] - coupling @ mean
            own = (within @ left[..., None])[..., 0]
            residual_scores[-1][items] = left - (gram @ own[..., None])[..., 0]
            kept = np.eye(gram.shape[1]) - gram @ within
            reach = kept @ coupling
            informations[-1][items] = (kept * gram).sum(axis=2) - (reach @ covariance * reach).sum(axis=2)
            inherited[items, :shared], random_effects[items] = mean[:shared], own
            fitted[items] = mean[shared:][slot]
        for batch in self._batches():
            common, own = self._data.columns(batch)
            fitted[batch] += (inherited[batch, None, :shared] @ common + random_effects[batch, None] @ own)[:, 0]
        return Posterior(inherited + random_effects, random_effects, fitted, residual_scores, informations, totals)

    def errors(self, draws: int) -> Iterator[tuple[Index, Array, Array]]:
        """Joint draws of the posterior's errors, along a last axis. Yields some items, the errors of their
        coefficients, and those of their fitted values in the last period."""
        generator, shared = np.random.default_rng(0), self._data.shared
        waiting = [(0, 0, np.zeros((self._size, draws)))]
        while waiting:
            level, group, error = waiting.pop()
            precision, effect_covariance = self._evidence[level, group][0], self.prior.groups[level]
            gain = effect_covariance @ precision
            error = (
                error
                - gain @ error
                + _root(effect_covariance - gain @ effect_covariance) @ generator.standard_normal(error.shape)
            )
            if level < len(self._children):
                waiting += [(level + 1, child, error) for child in self._children[level][group].tolist()]
                continue
            for items in np.array_split(self._members[group], len(self._members[group]) // 64 + 1):
                within = self._within[items]
                own = _root(within) @ generator.standard_normal((*within.shape[:2], draws))
                own -= within @ self._coupling[items] @ error
                common, columns = (values[:, None, :, -1] for values in self._data.columns(items))
                fitted = (common @ error[:shared] + columns @ own)[:, 0] + error[-1]
                own[:, :shared] += error[:shared]
                yield items, own, fitted


def _root(covariance: Array) -> Array:
    """Covariances here are singular, and rounding can leave them a little less than that."""
    covariance = (covariance + covariance.mT) / 2
    try:
        return np.asarray(np.linalg.cholesky(covariance + 1e-10 * np.eye(covariance.shape[-1])))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        return np.asarray(vectors * np.sqrt(values.clip(0))[..., None, :])
