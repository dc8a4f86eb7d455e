"""Bertholon's model and the seven-parameter bathtub: phases that act in series and may overlap."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.text import Text, say


@dataclass(frozen=True)
class Phase:
    """A Weibull hazard whose clock runs from `start` to `end`, both included."""

    life: Weibull
    start: float = 0.0
    end: float = math.inf

    def log_hazard(self, time: Floats) -> Floats:
        acts = (time >= self.start) & (time <= self.end)
        return np.where(acts, self.life.log_hazard(self._clock(time)), -np.inf)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return self.life.cumulative_hazard(self._clock(time))

    def _clock(self, time: Floats) -> Floats:
        return np.clip(time, self.start, self.end) - self.start


@dataclass(frozen=True)
class PhasedLife(LifeDistribution):
    """A life whose hazard is the sum of its phases' hazards."""

    @abstractmethod
    def phases(self) -> dict[str, Phase]:
        """Those that have not vanished, by name."""

    def phase_hazards(self, time: Floats) -> dict[str, Floats]:
        with np.errstate(over="ignore"):
            return {name: np.exp(phase.log_hazard(time)) for name, phase in self.phases().items()}

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            total: Floats = np.logaddexp.reduce([phase.log_hazard(time) for phase in self.phases().values()])
        return total

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            total: Floats = np.sum([phase.cumulative_hazard(time) for phase in self.phases().values()], 0)
        return total

    def change_points(self) -> tuple[float, ...]:
        ends = {age for phase in self.phases().values() for age in (phase.start, phase.end)}
        return tuple(sorted(ends - {0.0, math.inf}))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """The first of the phases' failures."""
        first = np.full(size, np.inf)
        with np.errstate(over="ignore"):
            for phase in self.phases().values():
                time = phase.start + phase.life.sample(size, rng)
                first = np.minimum(first, np.where(time <= phase.end, time, np.inf))
        return first


@dataclass(frozen=True)
class Bertholon(PhasedLife):
    """A constant rate, joined from `onset` on by a Weibull wear-out."""

    family = "bertholon"

    rate: float
    shape: float | None
    scale: float | None
    onset: float | None

    def __post_init__(self) -> None:
        _check_late_phases(self)

    def phases(self) -> dict[str, Phase]:
        return _late_phases(self)


@dataclass(frozen=True)
class Bathtub(PhasedLife):
    """Bertholon's two phases, and Weibull early failures up to `early_end`."""

    family = "bathtub"

    early_shape: float | None
    early_scale: float | None
    early_end: float | None
    rate: float
    shape: float | None
    scale: float | None
    onset: float | None

    def __post_init__(self) -> None:
        _check_phase(early_shape=self.early_shape, early_scale=self.early_scale, early_end=self.early_end)
        _check_late_phases(self)

    def phases(self) -> dict[str, Phase]:
        if self.early_shape is None or self.early_scale is None or self.early_end is None:
            return _late_phases(self)
        early = Phase(Weibull(self.early_shape, self.early_scale), end=self.early_end)
        return {"early": early, **_late_phases(self)}


def _late_phases(life: Bertholon | Bathtub) -> dict[str, Phase]:
    phases = {}
    if life.rate > 0 and 1 / life.rate < math.inf:
        phases["constant"] = Phase(Weibull(1.0, 1 / life.rate))
    if life.shape is not None and life.scale is not None and life.onset is not None:
        phases["wear_out"] = Phase(Weibull(life.shape, life.scale), start=life.onset)
    return phases


def _check_late_phases(life: Bertholon | Bathtub) -> None:
    require_between(0.0, math.inf, rate=life.rate)
    _check_phase(shape=life.shape, scale=life.scale, onset=life.onset)
    if not life.phases():
        reason = Text(
            "With rate 0 and no other phase nothing ever fails. Give at least one phase.",
            "Avec rate à 0 et aucune autre phase, rien ne tombe en panne. Donnez au moins une phase.",
        )
        raise InvalidInput(reason, "rate")


def _check_phase(**parameters: float | None) -> None:
    given = {name: value for name, value in parameters.items() if value is not None}
    if given and len(given) < len(parameters):
        reason = say(
            "Give all of {names}, or set them all to null.",
            "Donnez tous les paramètres {names}, ou mettez-les tous à null.",
            names=", ".join(parameters),
        )
        raise InvalidInput(reason, next(name for name in parameters if name not in given))
    require_between(0.0, math.inf, onset=given.pop("onset", 0.0))
    require_positive(**given)
