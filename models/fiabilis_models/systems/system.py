"""What follows from a structure and its parts: reliability, mean life, availability."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import LONGEST, SHORTEST, Curve, integrate_pieces
from fiabilis_models.decisions.minima import last_where
from fiabilis_models.progress import Progress, silent
from fiabilis_models.systems.layout import lay_out
from fiabilis_models.systems.nodes import CommonCause, Node
from fiabilis_models.systems.parts import Part, independent_parts
from fiabilis_models.systems.standby import StandbyLife
from fiabilis_models.systems.structure import build_structure

_SURVEY = np.geomspace(SHORTEST, LONGEST, 241)
_TOLERANCE = 1e-9
_HALVINGS = 30
_PIECES_PER_ROUND = 8


@dataclass(frozen=True)
class SteadyState:
    availability: float
    unavailability: float
    failure_frequency: float
    """Failures of the system per unit of time, up or down."""

    @property
    def mean_up_time(self) -> float:
        return self.availability / self.failure_frequency if self.failure_frequency else math.inf

    @property
    def mean_down_time(self) -> float:
        return self.unavailability / self.failure_frequency if self.failure_frequency else math.nan


class System:
    """Parts fail and are repaired independently, and go on ageing while the system is down."""

    def __init__(
        self,
        components: Mapping[str, Part],
        nodes: Sequence[Node],
        top: str | None = None,
        causes: Sequence[CommonCause] = (),
        progress: Progress = silent,
    ) -> None:
        self._progress, self._causes = progress, causes
        self.layout = lay_out(list(components), nodes, top, causes)
        structure = build_structure(self.layout, causes)
        self.diagram, self._variables = structure.diagram, structure.variables
        self._equip(components)

    def with_components(self, components: Mapping[str, Part]) -> "System":
        """The same structure, which is not built again, with other data under the same names."""
        other = copy.copy(self)
        vars(other).pop("_surveyed", None)
        other._equip(components)
        return other

    def _equip(self, components: Mapping[str, Part]) -> None:
        parts = independent_parts(components, self.layout, self._causes)
        self.parts = {name: parts[name] for name in self._variables}
        self.timed = [part for part in self.parts.values() if not part.fixed]
        self.repairable = [part for part in self.timed if part.mean_downtime is not None]

    @property
    def all_timed(self) -> bool:
        """Whether no part is known by a fixed probability alone."""
        return len(self.timed) == len(self.parts)

    def hazards(self, time: Floats, repaired: bool) -> Floats:
        """One row per time, one column per part."""
        hazards = np.empty((len(time), len(self.parts)))
        for number, part in enumerate(self.parts.values()):
            if isinstance(part.life, StandbyLife):
                self._progress(0.5)  # The one slow kind of part: a chance to stop.
            hazards[:, number] = part.hazards(time, repaired)
        return hazards

    def probabilities(self, time: Floats, repaired: bool = False) -> tuple[Floats, Floats]:
        """Of being down, and up: without repairs these are the unreliability and the reliability."""
        return self.diagram.probabilities(self.hazards(time, repaired))

    def reliability(self, time: Floats) -> Floats:
        return self.probabilities(time)[1]

    def failure_frequency(self, time: float) -> float:
        """Each part's own frequency, times the probability that the system hangs on it (Vesely, 1970)."""
        hazards = self.hazards(np.array([time]), repaired=True)[0]
        weights = self.diagram.birnbaum(hazards) * np.exp(-hazards)
        parts = zip(weights.tolist(), self.parts.values(), strict=True)
        return math.fsum(weight * part.failure_rate(time) for weight, part in parts if weight)

    def steady_state(self) -> SteadyState | None:
        """None unless everything that fails over time is repaired."""
        if not self.repairable or len(self.repairable) < len(self.timed):
            return None
        down, up = self.probabilities(np.array([math.inf]), repaired=True)
        return SteadyState(float(up[0]), float(down[0]), self.failure_frequency(math.inf))

    def mean_life(self) -> float:
        """Without repairs. Infinite if the system may never fail."""
        mass = _SURVEY * self._surveyed
        if not mass.any():
            return 0.0
        if mass[-1] > 1e-6 * mass.max():
            return math.inf
        notable = np.flatnonzero(mass > 1e-3 * _TOLERANCE * mass.max())
        return _integrate(self.reliability, _SURVEY[notable[0] : notable[-1] + 2])

    def lifespan(self) -> float | None:
        """When the reliability has made 99 % of its fall. None if it does not fall."""
        start, end = self._surveyed[[0, -1]]
        if start - end <= _TOLERANCE:
            return None
        level = end + 0.01 * (start - end)
        past = int(np.argmin(self._surveyed > level))
        return last_where(lambda time: self.reliability(time) > level, _SURVEY[past - 1], _SURVEY[past])

    @cached_property
    def _surveyed(self) -> Floats:
        return self.reliability(_SURVEY)


def _integrate(curve: Curve, knots: Floats) -> float:
    """Halves, in log time, the pieces whose two halves disagree most with the whole."""
    start, end = knots[:-1], knots[1:]
    value = integrate_pieces(curve, start, end)
    error = value.copy()
    for _ in range(_HALVINGS):
        worst = np.argsort(error)[-_PIECES_PER_ROUND:]
        worst = worst[error[worst] > _TOLERANCE * value.sum()]
        if not worst.size:
            break
        middle = np.sqrt(start[worst] * end[worst])
        starts, ends = np.append(start[worst], middle), np.append(middle, end[worst])
        halves = integrate_pieces(curve, starts, ends)
        change = np.abs(halves.reshape(2, -1).sum(axis=0) - value[worst])
        start, end, value, error = (
            np.append(np.delete(old, worst), new)
            for old, new in ((start, starts), (end, ends), (value, halves), (error, np.tile(change, 2)))
        )
    return float(value.sum())
