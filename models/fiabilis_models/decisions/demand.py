"""The distribution of a number of parts, and how independent demands add up."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say

MAX_MEAN_DEMAND = 1_000_000
# Far under any risk of shortage that is asked for, and above the noise of a Fourier transform.
NEGLIGIBLE = 1e-13


@dataclass(frozen=True, eq=False)
class Demand:
    probabilities: Floats
    """Of 0, 1, 2 and more parts."""

    @classmethod
    def poisson(cls, mean: float) -> Self:
        require_bounded(mean)
        count = np.arange(math.ceil(mean + 9 * math.sqrt(mean) + 20))
        probabilities = np.exp(xlogy(count, mean) - mean - gammaln(count + 1))
        return cls(probabilities / probabilities.sum())

    @classmethod
    def total(cls, units: Floats, copies: int = 1) -> Self:
        """The sum of independent demands, one per row, each taken `copies` times."""
        require_bounded(copies * float(units.sum(axis=0) @ np.arange(units.shape[1])))
        while len(units) > 1:
            if len(units) % 2:
                units = np.vstack([units, np.eye(1, units.shape[1])])
            units = _add(units[::2], units[1::2])
        total = np.ones((1, 1))
        for digit in f"{copies:b}":
            total = _add(total, total)
            if digit == "1":
                total = _add(total, units)
        return cls(total[0])

    def blended(self, other: "Demand", weight: float) -> "Demand":
        """The demand if `other` is the true one with the probability `weight`."""
        probabilities = np.zeros(max(len(self.probabilities), len(other.probabilities)))
        probabilities[: len(self.probabilities)] += (1 - weight) * self.probabilities
        probabilities[: len(other.probabilities)] += weight * other.probabilities
        return Demand(probabilities)

    @property
    def mean(self) -> float:
        return self.shortage(0)

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(self.probabilities @ (np.arange(len(self.probabilities)) - self.mean) ** 2)

    def service_level(self, stock: int) -> float:
        """The probability that this stock is enough."""
        return min(float(self.probabilities[: max(stock + 1, 0)].sum()), 1.0)

    def stock_for(self, service_level: float) -> int:
        levels = np.cumsum(self.probabilities)
        return min(int(np.searchsorted(levels, service_level)), len(levels) - 1)

    def shortage(self, stock: int) -> float:
        """The expected number of parts missing."""
        beyond = self.probabilities[stock:]
        return float(beyond @ np.arange(len(beyond)))


def require_bounded(mean: float) -> None:
    if not mean <= MAX_MEAN_DEMAND:
        reason = say(
            "The expected demand is {mean} parts; the limit is {limit}. Check that the lead time and the "
            "model are in the same unit.",
            "La demande attendue est de {mean} pièces ; la limite est {limit}. Vérifiez que le délai et le "
            "modèle sont dans la même unité.",
            mean=float(mean),
            limit=float(MAX_MEAN_DEMAND),
        )
        raise InvalidInput(reason)


def _add(first: Floats, second: Floats) -> Floats:
    """Row by row, without the counts that no row reaches."""
    width = first.shape[1] + second.shape[1] - 1
    if second.shape[1] <= 16:
        # Directly, which keeps the digits of a rare failure among a million units.
        total = np.zeros((len(first), width))
        for count in range(second.shape[1]):
            total[:, count : count + first.shape[1]] += first * second[:, count, None]
    else:
        size = 1 << width.bit_length()
        total = np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:, :width]
        total[total < 1e-15 * total.max(axis=1)[:, None]] = 0.0
    total = total[:, : np.flatnonzero(total.max(axis=0) > 1e-25)[-1] + 1]
    return np.asarray(total / total.sum(axis=1)[:, None])
