"""Cox's model, whose baseline is read from the data instead of following a law."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.checks import require_between
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import Conditions, LinearModel, exponential_of, require_moderate
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Percent, Text, say

MAX_KNOTS = 2000
TAIL_SHAPES = (0.2, 50.0)


@dataclass(frozen=True)
class TabulatedLife(LifeDistribution):
    """A cumulative hazard that is straight between knots, and a power of age after the last."""

    family = "cox"

    times: tuple[float, ...]
    cumulative_hazards: tuple[float, ...]
    tail_shape: float
    influence: float

    def cumulative_hazard(self, time: Floats) -> Floats:
        times, hazards = self._knots
        with np.errstate(over="ignore"):
            tail = hazards[-1] * (time / times[-1]) ** self.tail_shape
            return np.asarray(
                self.influence * np.where(time <= times[-1], np.interp(time, times, hazards), tail)
            )

    def log_hazard(self, time: Floats) -> Floats:
        times, hazards = self._knots
        piece = np.clip(np.searchsorted(times, time) - 1, 0, times.size - 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            within = np.log(np.diff(hazards)) - np.log(np.diff(times))
            growth = (self.tail_shape - 1) * (np.log(time) - np.log(times[-1]))
        tail = math.log(hazards[-1] * self.tail_shape) - math.log(times[-1]) + growth
        return np.asarray(np.where(time <= times[-1], within[piece], tail) + math.log(self.influence))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        times, hazards = self._knots
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            level = cumulative_hazard / self.influence
            piece = np.clip(np.searchsorted(hazards, level) - 1, 0, times.size - 2)
            share = np.nan_to_num((level - hazards[piece]) / np.diff(hazards)[piece])
            tail = times[-1] * (level / hazards[-1]) ** (1 / self.tail_shape)
            return np.where(level <= hazards[-1], times[piece] + share * np.diff(times)[piece], tail)

    def change_points(self) -> tuple[float, ...]:
        return self.times

    def unobserved_share(self) -> float:
        """The fraction of units that outlive the data."""
        return math.exp(-self.influence * self.cumulative_hazards[-1])

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        return np.array([0.0, *self.times]), np.array([0.0, *self.cumulative_hazards])


@dataclass(frozen=True, kw_only=True)
class Cox(LinearModel):
    """The baseline is the cumulative hazard of a unit whose B.Z equals `offset`."""

    family = "cox"

    baseline_times: tuple[float, ...] = ()
    baseline_cumulative_hazards: tuple[float, ...] = ()
    tail_shape: float | None = None
    offset: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_moderate("offset", [self.offset])
        require_between(*TAIL_SHAPES, tail_shape=1.0 if self.tail_shape is None else self.tail_shape)
        times = np.array([0.0, *self.baseline_times])
        hazards = np.array([0.0, *self.baseline_cumulative_hazards])
        if not (
            times.size == hazards.size <= MAX_KNOTS + 1
            and np.isfinite([times, hazards]).all()
            and (times[1:] > times[:-1]).all()
            and (hazards[1:] >= hazards[:-1]).all()
            and (times.size == 1 or 1e-300 < hazards[-1] < 1e300)
        ):
            raise InvalidInput(say(*_BAD_BASELINE, most=MAX_KNOTS), "baseline_times")

    def under(self, log_influence: float) -> TabulatedLife:
        if not self.baseline_times:
            raise InvalidInput(_NO_BASELINE, "model")
        influence = exponential_of(log_influence - self.offset)
        return TabulatedLife(
            self.baseline_times, self.baseline_cumulative_hazards, self.tail_shape or 1.0, influence
        )

    def at(self, conditions: Conditions) -> tuple[TabulatedLife, tuple[Caveat, ...]]:
        readings, caveats = self.coding.read(conditions)
        life = self.under(float(self.log_influence(readings)[0]))
        share = Percent(round(life.unobserved_share(), 4))
        return life, (*caveats, Caveat("beyond_data", say(*_BEYOND, age=life.times[-1], share=share)))

    def coordinates(self) -> Floats:
        return self.slopes

    def with_coordinates(self, point: Floats) -> Self:
        """The baseline does not follow: this serves hazard ratios only."""
        return replace(self, coefficients=self.named(point))


_BAD_BASELINE = (
    "A baseline needs up to {most} rising times after 0, each with a cumulative hazard that never falls "
    "and ends above 0.",
    "Une ligne de base demande jusqu’à {most} dates croissantes après 0, chacune avec un risque cumulé "
    "qui ne décroît jamais et finit au-dessus de 0.",
)
_NO_BASELINE = Text(
    "Coefficients alone give hazard ratios but no life. Give the model of a cox fit, with its baseline.",
    "Les coefficients seuls donnent des rapports de risque, pas une durée de vie. "
    "Donnez le modèle entier d’un ajustement cox, avec sa ligne de base.",
)
_BEYOND = (
    "A Cox baseline says nothing past the last observed age, {age}, which {share} of these units reach. "
    "Later ages, and their part in a mean, only prolong the trend. Fit weibull_ph to extrapolate.",
    "La ligne de base de Cox ne dit rien au-delà du dernier âge observé, {age}, qu’atteignent {share} de "
    "ces unités. Les âges suivants, et leur part dans une moyenne, ne font que prolonger la tendance. "
    "Ajustez weibull_ph pour extrapoler.",
)
