"""Two Weibull populations, a Weibull that only a fraction ever reaches, and Weibull modes in series."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.phases.distributions import Phase, PhasedLife
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.text import say

MAX_MODES = 10


def mixed(fraction: float | Floats, first: Floats, second: float | Floats) -> tuple[Floats, Floats, Floats]:
    """From two populations' cumulative hazards: the whole's, and the log of each one's share of survivors."""
    with np.errstate(all="ignore"):
        least = np.minimum(first, second)
        # Where both have died out, their hazards are compared at the same distance from the end.
        one = np.log(fraction) - np.where(first > least, first - least, 0.0)
        two = np.log1p(-fraction) - np.where(second > least, second - least, 0.0)
        both = np.logaddexp(one, two)
        lost = fraction * np.expm1(-first) + (1 - fraction) * np.expm1(-second)
        return np.where(lost > -0.5, -np.log1p(lost), least - both), one - both, two - both


@dataclass(frozen=True)
class WeibullMixture(LifeDistribution):
    """Each unit belongs to one of two populations; `fraction` of them to the first."""

    family = "weibull_mixture"

    fraction: float
    shape_1: float
    scale_1: float
    shape_2: float
    scale_2: float

    def __post_init__(self) -> None:
        require_positive(**self.parameters())
        require_between(0.0, 1.0, fraction=self.fraction)
        require_positive(**{"1 - fraction": 1 - self.fraction})

    def populations(self) -> tuple[Weibull, Weibull]:
        return Weibull(self.shape_1, self.scale_1), Weibull(self.shape_2, self.scale_2)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return mixed(self.fraction, *(life.cumulative_hazard(time) for life in self.populations()))[0]

    def log_hazard(self, time: Floats) -> Floats:
        lives = self.populations()
        shares = mixed(self.fraction, *(life.cumulative_hazard(time) for life in lives))[1:]
        first, second = (_weighted(life, share, time) for life, share in zip(lives, shares, strict=True))
        with np.errstate(invalid="ignore"):
            return np.logaddexp(first, second)

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        first, second = (life.sample(size, rng) for life in self.populations())
        return np.where(rng.random(size) < self.fraction, first, second)

    def mean(self) -> float:
        first, second = self.populations()
        return self.fraction * first.mean() + (1 - self.fraction) * second.mean()

    def standard_deviation(self) -> float:
        """By the law of total variance."""
        first, second = self.populations()
        one, two = math.sqrt(self.fraction), math.sqrt(1 - self.fraction)
        between = one * two * (first.mean() - second.mean())
        return math.hypot(one * first.standard_deviation(), two * second.standard_deviation(), between)


@dataclass(frozen=True)
class DefectiveWeibull(LifeDistribution):
    """Only `fraction` of the units ever fail."""

    family = "defective_weibull"

    shape: float
    scale: float
    fraction: float

    def __post_init__(self) -> None:
        require_positive(**self.parameters())
        require_between(0.0, 1.0, fraction=self.fraction)

    def defective(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def cumulative_hazard(self, time: Floats) -> Floats:
        own = self.defective().cumulative_hazard(time)
        return own if self.fraction == 1 else mixed(self.fraction, own, 0.0)[0]

    def log_hazard(self, time: Floats) -> Floats:
        life = self.defective()
        if self.fraction == 1:
            return life.log_hazard(time)
        return _weighted(life, mixed(self.fraction, life.cumulative_hazard(time), 0.0)[1], time)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        if self.fraction == 1:
            return self.defective().time_at(cumulative_hazard)
        with np.errstate(over="ignore"):
            return self.defective().quantile(np.minimum(-np.expm1(-cumulative_hazard) / self.fraction, 1.0))

    def mean(self) -> float:
        return self.defective().mean() if self.fraction == 1 else math.inf

    def standard_deviation(self) -> float:
        return self.defective().standard_deviation() if self.fraction == 1 else math.inf


@dataclass(frozen=True)
class CompetingModes(PhasedLife):
    """A unit fails by whichever of its independent Weibull modes comes first."""

    family = "competing_modes"

    shapes: dict[str, float]
    scales: dict[str, float]

    def __post_init__(self) -> None:
        if self.shapes.keys() != self.scales.keys() or not 1 <= len(self.shapes) <= MAX_MODES:
            reason = say(
                "shapes and scales must name the same modes, from 1 to {most} of them.",
                "shapes et scales doivent nommer les mêmes modes, au nombre de 1 à {most}.",
                most=MAX_MODES,
            )
            raise InvalidInput(reason, "scales")
        require_positive(**{f"shapes.{mode}": shape for mode, shape in self.shapes.items()})
        require_positive(**{f"scales.{mode}": scale for mode, scale in self.scales.items()})

    def phases(self) -> dict[str, Phase]:
        return {mode: Phase(Weibull(shape, self.scales[mode])) for mode, shape in self.shapes.items()}


def _weighted(life: Weibull, log_share: Floats, time: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(log_share > -np.inf, life.log_hazard(time) + log_share, -np.inf)
