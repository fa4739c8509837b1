"""A quantile regression neural network (Taylor 2000), shared by all items, that corrects the combined forecast.

    corrected quantile k = quantile k × exp(a) + scale × b_k,        (a, b) = network(features)

It minimises the pinball loss at every level at once, which is the newsvendor's cost at every critical ratio. It starts
from no correction and decays toward none. Training is by Adam (Kingma and Ba 2015) from a fixed seed, and the weights
that are used are an average over the recent steps.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.curves import LEVELS
from solvers.forecasting.features import Features
from solvers.numeric.elementwise import Array

Singles: TypeAlias = NDArray[np.float32]

BATCH = 256
_GROWTH = 0.3
_LEVELS = LEVELS.astype(np.float32)
# Outer levels have small gradients, and would otherwise be learnt last.
_EMPHASIS = ((_LEVELS * (1 - _LEVELS)) ** -0.25).astype(np.float32)
# One output moves all quantiles, one widens them, and the rest move one each.
_SHAPES = np.vstack([np.ones(len(LEVELS)), np.linspace(-1, 1.4, len(LEVELS)), np.eye(len(LEVELS))]).astype(np.float32)


class Network:
    def __init__(self, sample: Singles, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed)
        self._centre = sample.mean(0)
        deviation = sample.std(0)
        # A rare flag has a small deviation, and must not be blown up by it.
        self._unit = np.maximum(np.maximum(deviation, np.abs(sample - self._centre).max(0) / 6), 0.05)
        self._low, self._high = sample.min(0), sample.max(0)
        self._sizes = [
            (sample.shape[1], hp.HIDDEN_UNITS),
            (hp.HIDDEN_UNITS, hp.HIDDEN_UNITS),
            (hp.HIDDEN_UNITS, 1 + len(_SHAPES)),
        ]
        self._weights = np.zeros(sum((rows + 1) * columns for rows, columns in self._sizes), np.float32)
        for matrix, _ in self._layers(self._weights)[:-1]:
            matrix[:] = self._random.normal(0, len(matrix) ** -0.5, matrix.shape)
        self._layers(self._weights)[0][0][deviation == 0] = 0
        self._average, self._steps = self._weights.copy(), 0
        self._momentum, self._power = np.zeros((2, len(self._weights)), np.float32)

    def correct(self, features: Features) -> Array:
        outputs = self._forward(self._layers(self._average), self._inputs(features))[-1]
        curves = features.curves * _growth(outputs) + features.scale[:, None] * (outputs[:, 1:] @ _SHAPES)
        return np.sort(curves, axis=1)

    def train(self, features: Features, demand: Array, chances: Array, steps: int) -> None:
        """Carry on for some steps, on cases drawn in proportion to `chances`."""
        self._low = np.minimum(self._low, features.inputs.min(0))
        self._high = np.maximum(self._high, features.inputs.max(0))
        inputs = self._inputs(features)
        curves, demand = (features.curves / features.scale[:, None]).astype(np.float32), demand / features.scale
        outcomes = np.minimum(demand, 1e6).astype(np.float32)[:, None]
        gradient = np.zeros_like(self._weights)
        layers, slopes = self._layers(self._weights), self._layers(gradient)
        noise = (hp.INPUT_NOISE_STD * self._random.standard_normal((17 * BATCH, inputs.shape[1]))).astype(np.float32)
        for rows in self._batches(chances, steps):
            start = self._random.integers(16 * BATCH)
            batch = inputs[rows] + noise[start : start + BATCH]
            *hidden, outputs = self._forward(layers, batch)
            grown = curves[rows] * _growth(outputs)
            slope = ((grown + outputs[:, 1:] @ _SHAPES > outcomes[rows]) - _LEVELS) * _EMPHASIS
            delta = np.empty_like(outputs)
            delta[:, 0], delta[:, 1:] = _GROWTH * np.einsum("nk,nk->n", slope, grown), slope @ _SHAPES.T
            for depth in reversed(range(len(layers))):
                np.matmul(hidden[depth].T, delta, out=slopes[depth][0])
                delta.sum(0, out=slopes[depth][1])
                if depth:
                    delta = (delta @ layers[depth][0].T) * (hidden[depth] > 0)
            self._descend(gradient, max(4 / steps, 0.002))

    def _batches(self, chances: Array, steps: int) -> NDArray[np.int_]:
        """Systematic sampling, so that every case is seen about as often as it should be."""
        running = chances.cumsum()
        rows = running.searchsorted((np.arange(steps * BATCH) + 0.5) * running[-1] / (steps * BATCH))
        return self._random.permutation(rows).reshape(steps, BATCH)

    def _descend(self, gradient: Singles, averaging: float) -> None:
        self._steps += 1
        self._momentum += 0.1 * (gradient - self._momentum)
        self._power += max(0.01, 1 / self._steps) * (gradient * gradient - self._power)
        self._weights *= 1 - hp.LEARNING_RATE * hp.WEIGHT_DECAY
        self._weights -= hp.LEARNING_RATE * self._momentum / (np.sqrt(self._power) + 1e-3)
        self._average += averaging * (self._weights - self._average)
        if self._steps % 100 == 0:
            # The numbers of an idle unit decay for ever, and arithmetic on subnormal floats is very slow.
            for part in (self._momentum, self._power, self._weights, self._average):
                part[np.abs(part) < 1e-15] = 0

    def _inputs(self, features: Features) -> Singles:
        """An input beyond all that was trained on is held at the edge, where the network is known to behave."""
        inputs: Singles = np.clip((np.clip(features.inputs, self._low, self._high) - self._centre) / self._unit, -6, 6)
        return inputs

    def _layers(self, flat: Singles) -> list[tuple[Singles, Singles]]:
        ends = np.cumsum([(rows + 1) * columns for rows, columns in self._sizes])
        blocks = [part.reshape(-1, size[1]) for part, size in zip(np.split(flat, ends[:-1]), self._sizes, strict=True)]
        return [(block[:-1], block[-1]) for block in blocks]

    @staticmethod
    def _forward(layers: list[tuple[Singles, Singles]], inputs: Singles) -> list[Singles]:
        values = [inputs]
        for depth, (matrix, bias) in enumerate(layers, 1):
            value = values[-1] @ matrix
            value += bias
            values.append(value if depth == len(layers) else np.maximum(value, 0, out=value))
        return values


def _growth(outputs: Singles) -> Singles:
    factor: Singles = np.exp(np.clip(_GROWTH * outputs[:, :1], -6, 1))
    return factor
