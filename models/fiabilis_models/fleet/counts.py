"""Distributions of numbers of failures, one per asset."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc, betaln, xlogy

from fiabilis_models.arrays import Flags, Floats

# A negative binomial of this relative variance is a Poisson law, for all purposes.
_POISSON = 1e-7


@dataclass(frozen=True, eq=False)
class Counts:
    """With the chance `weight`, `shift` plus a negative binomial; otherwise 0.

    A shift of 1 lets the first failure have a chance of its own, as it has on a part that wears out.
    """

    weight: Floats
    shift: int
    centre: Floats
    size: Floats

    @classmethod
    def mixed_poisson(cls, mean: Floats, relative_variance: Floats | float = 0.0) -> Self:
        """Poisson counts whose own mean is gamma distributed."""
        return cls(np.ones_like(mean), 0, mean, np.ones_like(mean) / np.maximum(relative_variance, _POISSON))

    @classmethod
    def after_first(cls, probability: Floats, mean: Floats, variance: Floats) -> Self:
        """From the chance of a first failure, and the moments of the number that then follow it."""
        mean = np.maximum(mean, 1e-4)
        return cls(probability, 1, mean, 1 / np.maximum((variance - mean) / mean**2, _POISSON))

    def only(self, kept: Flags) -> "Counts":
        return Counts(self.weight[kept], self.shift, self.centre[kept], self.size[kept])

    @property
    def mean(self) -> Floats:
        return self.weight * (self.shift + self.centre)

    @property
    def variance(self) -> Floats:
        square = self.centre + self.centre**2 / self.size + (self.shift + self.centre) ** 2
        return self.weight * square - self.mean**2

    def above(self, count: Floats | float) -> Floats:
        """The chance of more than this many."""
        more = np.asarray(count) - self.shift + 1
        tail = betainc(np.maximum(more, 1), self.size, self.centre / (self.centre + self.size))
        return np.where(np.asarray(count) < 0, 1.0, self.weight * np.where(more < 1, 1.0, tail))

    def log_probability(self, count: Floats) -> Floats:
        rest = np.maximum(count - self.shift, 0)
        log = xlogy(rest, self.centre / (self.centre + self.size)) - self.size * np.log1p(
            self.centre / self.size
        )
        log -= betaln(self.size, rest + 1) + np.log(self.size + rest)
        with np.errstate(divide="ignore"):
            return np.where(count < self.shift, np.log1p(-self.weight), np.log(self.weight) + log)

    def quantile(self, level: float) -> Floats:
        """By bisection, under Cantelli's bound."""
        below = np.full(self.centre.shape, -1.0)
        above = np.ceil(self.mean + np.sqrt(np.maximum(self.variance, 0) / (1 - level)))
        for _ in range(int(np.log2(above.max() + 1)) + 1):
            middle = np.ceil((below + above) / 2)
            enough = self.above(middle) <= 1 - level
            below, above = np.where(enough, below, middle), np.where(enough, middle, above)
        return np.asarray(above)

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)

    @property
    def sums(self) -> tuple[float, float, float]:
        """Of the means, the variances and the squared means: what `total` needs, and adds up over batches."""
        return float(self.mean.sum()), float(self.variance.sum()), float(self.mean @ self.mean)


def total(groups: Iterable[tuple[Sequence[float], float]]) -> Counts:
    """Of independent groups, each given by its `sums` and the relative variance of the level it shares."""
    mean = variance = 0.0
    for (means, variances, squares), shared in groups:
        mean, variance = mean + means, variance + variances + shared * (means**2 - squares)
    return Counts.mixed_poisson(np.array([mean]), (variance - mean) / max(mean, 1e-9) ** 2)
