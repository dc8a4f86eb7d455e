"""The likelihood of one family on one set of histories, as a function of q and q_preventive."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit, logit

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.progress import Progress, silent
from fiabilis_models.repairable import kernels
from fiabilis_models.repairable.histories import FAILURE, Histories
from fiabilis_models.repairable.process import Hpp, Law, RepairableProcess
from fiabilis_models.text import Text, say

SHAPE_LIMITS = (0.05, 50.0)
EFFECTS = ("q", "q_preventive")
# Rows evaluated between two calls of `progress`: about a fifth of a second.
_ROWS_PER_CALL = 2_000_000

# The logits of q and q_preventive.
Position: TypeAlias = tuple[float, float]


class Peak(NamedTuple):
    value: float
    shape: float
    position: Position

    @property
    def effects(self) -> list[float]:
        return [float(expit(coordinate)) for coordinate in self.position]


@dataclass(frozen=True, eq=False)
class Surface:
    """Times are divided by `unit`, so values differ from the log-likelihood by a constant."""

    family: type[RepairableProcess]
    histories: Histories
    problem: kernels.Problem
    unit: float
    failures: int
    dimensions: int
    """How many of q and q_preventive are estimated."""

    @classmethod
    def of(cls, family: type[RepairableProcess], histories: Histories) -> "Surface":
        used = histories.watched.copy()
        if family.fixed_q != 1:
            # The virtual age is unknown until the first work on record.
            used[1:] &= ~histories.late_start[:-1]
        failures = int(np.count_nonzero(used & (histories.kind == FAILURE)))
        dimensions = 1 + histories.has_preventive if family.fixed_q is None else 0
        _require_failures(family, failures, histories)
        unit = float(histories.time.max())
        gap = histories.gap / unit
        if gap[used].min() < 1e-200:
            raise NotEstimable(_TOO_SPREAD, "time")
        spacing = float(gap[histories.watched].sum()) / histories.failures
        events = (gap, histories.kind, used, spacing, family.whole_age)
        limits = (1.0, 1.0) if family is Hpp else SHAPE_LIMITS
        problem = (events, np.empty(gap.size), np.empty(gap.size), *limits)
        return cls(family, histories, problem, unit, failures, dimensions)

    @property
    def rows(self) -> int:
        return self.histories.time.size

    @property
    def used(self) -> Flags:
        """The rows whose stretch enters the likelihood."""
        return self.problem[0][2]

    @property
    def names(self) -> tuple[str, ...]:
        return ("rate",) if self.family is Hpp else ("shape", "scale", *EFFECTS[: self.dimensions])

    @property
    def fixed_logit(self) -> float:
        """The coordinate of an effect that is not estimated."""
        return -math.inf if self.family.fixed_q == 0 else math.inf

    def log_likelihood(self, value: float) -> float:
        return value - self.failures * math.log(self.unit)

    def constant_rate_value(self) -> float:
        gap, _, used, _, _ = self.problem[0]
        return self.failures * (math.log(self.failures / gap[used].sum()) - 1)

    def scan(self, logits: Floats, preventive: Floats, progress: Progress = silent) -> tuple[Floats, Floats]:
        """The best value and shape at each position."""
        values, shapes = np.empty(logits.size), np.empty(logits.size)
        batch = max(_ROWS_PER_CALL // self.rows, 1)
        for first in range(0, logits.size, batch):
            progress(first / logits.size)
            part = slice(first, first + batch)
            kernels.scan(self.problem, logits[part], preventive[part], values[part], shapes[part])
        return values, shapes

    def grid(self, first: Floats, second: Floats, progress: Progress = silent) -> tuple[Floats, Floats]:
        """The same for every pair: one row per logit of q."""
        values, shapes = self.scan(first.repeat(second.size), np.tile(second, first.size), progress)
        return values.reshape(first.size, -1), shapes.reshape(first.size, -1)

    def at(self, position: Position) -> Peak:
        values, shapes = self.scan(np.array(position[:1]), np.array(position[1:]))
        return Peak(float(values[0]), float(shapes[0]), position)

    def peak_of(self, process: RepairableProcess) -> Peak:
        return self.at((float(logit(process.law.q)), float(logit(process.law.q_preventive))))

    def climb(self, start: Position, axes: tuple[int, int], step: float, progress: Progress) -> Peak:
        """The local peak, moving along the axes from the first of `axes` to the last."""
        walker = np.array([*start, 0.0, 0.0, step, -math.inf, 1.0])
        rounds = min(max(_ROWS_PER_CALL // (5 * self.rows), 1), 500)
        for _ in range(500 // rounds):
            kernels.climb(self.problem, walker, *axes, rounds)
            if walker[4] < kernels.FINEST_STEP:
                break
            progress(0.0)
        x, y, _, _, _, value, shape = walker.tolist()
        return Peak(value, shape, (x, y))

    def shape_limits(self, peak: Peak, floor: float) -> tuple[float, float]:
        if self.family is Hpp:
            return 1.0, 1.0
        return kernels.shape_limits(self.problem, *peak.position, peak.shape, floor)

    def along_shape(self, position: Position, shapes: Floats) -> Floats:
        """Four rows: the value, the best log scale, its derivative, and the shape's information."""
        out = np.empty(4 * shapes.size)
        kernels.along_shape(self.problem, *position, shapes, out)
        out[1::4] += math.log(self.unit)
        return out.reshape(-1, 4).T

    def law(self, peak: Peak) -> Law:
        log_scale = float(self.along_shape(peak.position, np.array([peak.shape]))[1, 0])
        if not abs(log_scale) < 708:
            raise NotEstimable(_OUT_OF_RANGE, "time")
        q, q_preventive = peak.effects
        return Law(peak.shape, math.exp(log_scale), q, q_preventive, self.family.whole_age)

    def model(self, law: Law) -> RepairableProcess:
        values = {**law._asdict(), "rate": 1 / law.scale}
        return self.family(**{name: values[name] for name in self.names})


def _require_failures(family: type[RepairableProcess], failures: int, histories: Histories) -> None:
    needed = 1 if family is Hpp else 3 if family.fixed_q is None else 2
    if failures >= needed:
        return
    if not histories.failures:
        # With no failure in a time T, the one-sided 90 % bound on the mean time between them is T / ln 10.
        reason = say(
            "No failure is on record, so no model can be fitted. At a constant rate, the mean time "
            "between failures exceeds {bound} with 90 % confidence.",
            "Aucune défaillance n’est enregistrée : aucun modèle ne peut être ajusté. À taux constant, "
            "le temps moyen entre défaillances dépasse {bound} avec 90 % de confiance.",
            bound=histories.exposure / math.log(10),
        )
    else:
        reason = say(
            "The {family} model needs {needed} failures and has {failures} to use. Use hpp or auto, "
            "or add similar assets.",
            "Le modèle {family} demande {needed} défaillances et n’en a que {failures} d’utilisable(s). "
            "Utilisez hpp ou auto, ou ajoutez des équipements semblables.",
            family=family.family,
            needed=needed,
            failures=failures,
        )
    raise NotEstimable(reason)


_TOO_SPREAD = Text(
    "The times span more than 200 orders of magnitude. Check them and their unit.",
    "Les temps s’étendent sur plus de 200 ordres de grandeur. Vérifiez-les, ainsi que leur unité.",
)
_OUT_OF_RANGE = Text(
    "The scale is too large or too small to be written. Give the times in another unit.",
    "L’échelle est trop grande ou trop petite pour être écrite. Donnez les temps dans une autre unité.",
)
