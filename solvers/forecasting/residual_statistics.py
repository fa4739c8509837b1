"""Running summaries of each item's errors and of its groups', which the smoother ignores and the network may use."""

import numpy as np

from solvers.numeric.elementwise import Array, Index, Numbers


class ResidualStatistics:
    def __init__(self, decay: Array, groups: list[Index], count: int) -> None:
        self._decay = decay[:, None, None]
        starts = np.cumsum([0, 1, *(group.max() + 1 for group in groups)])[:-1]
        self._groups = np.array([np.zeros(count, int), *groups]) + starts[:, None]
        self._weight = np.zeros((len(decay), 1, count))
        self.own = np.zeros((len(decay), 6, count))
        """Averages of the error, its size, high errors, low errors, zeros and sell-outs, at each rate of decay."""
        self.peers = np.zeros((3, len(self._groups), count))
        """The latest error, and two measures of momentum, over all items and over each of the item's groups."""

    def learn(self, known: Numbers, error: Array, selling: Numbers, sold_out: Numbers, momentum: Array) -> None:
        seen = np.array([error, np.abs(error), error > 1.3, error < -1, ~selling, sold_out])
        self._weight = self._decay * self._weight + known
        self.own += known / (self._weight + 1) * (seen - self.own)
        groups, copies = self._groups.ravel(), len(self._groups)
        members = np.bincount(groups, np.tile(known, copies)) + 2
        for k, signal in enumerate((np.clip(error, -3, 3), *momentum)):
            self.peers[k] = (np.bincount(groups, np.tile(known * signal, copies)) / members)[self._groups]
