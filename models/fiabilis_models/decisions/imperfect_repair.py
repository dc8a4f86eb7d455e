"""Preventive intervals when a repair takes back only part of the age (Kijima, 1989).

Expected failures have no closed form. They are simulated along a ladder of intervals, once for all
costs, and read between rungs on logarithmic scales, where they are nearly straight.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import gammaincc

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.integrals import LONGEST, integrate_pieces, landmark_ages
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.repairable.forecast import forecast_law
from fiabilis_models.repairable.process import Law, State
from fiabilis_models.text import Text

# Under this many failures per interval, a second one is too rare to need simulating.
_RARE = 1e-3
_MOST_FAILURES = 300
_MOST_PER_PATH = 10_000
_MOST_RUNGS = 100
_FEWEST_PATHS, _MOST_PATHS = 4, 4000
_MOST_SETTLING = 500
# Past the ladder: failures enough for any ratio of costs, within a few million lives.
_MOST_EXTENDED, _LONGEST_EXTENSION = 1e15, 1e4
_VISITS = np.unique(np.geomspace(1, 1000, 50).round())[::-1]


@dataclass(frozen=True)
class Sampling:
    events: int = 20_000
    """About how many events are simulated for each rung."""
    seed: int = 0

    def failures(
        self, law: Law, times: Floats, per_path: float, interval: float = math.inf, virtual_age: float = 0.0
    ) -> Floats:
        """Expected by each time, given a guess of the events in a path. NaN if there are far too many."""
        paths = int(np.clip(self.events / (1 + per_path), _FEWEST_PATHS, _MOST_PATHS))
        forecast = forecast_law(law, State(virtual_age), times, interval, paths, self.seed, 1_000_000)
        return np.full(times.shape, math.nan) if forecast is None else forecast.mean


class _Laddered(Policy):
    least_saving = 0.01

    def _climb(
        self,
        shape: float,
        first: float,
        most: float,
        growth: float,
        rung: Callable[[float, float, float], tuple[Floats, Floats]],
        latest: Callable[[float], float] = lambda failures: math.inf,
    ) -> None:
        """Each rung goes from one interval to a longer one, with about `growth` times the failures.

        `latest` gives a time by which a number of failures is surely expected.
        """
        self.can_pay = shape > 1
        times, failures = rung(first / 2, first, _RARE)
        if not (failures > 0).all():
            raise InvalidInput(_TOO_MANY, "model")
        slope = shape
        for _ in range(_MOST_RUNGS):
            # A sharp life fails in waves: until they blur, a flat stretch may end in a steep one.
            steepest = max(slope, shape if failures[-1] < 3 else min(shape, 1.0))
            end = min(times[-1] * growth ** (1 / steepest), latest(growth * failures[-1]))
            if failures[-1] > most or not times[-1] < end <= LONGEST:
                break
            more_times, more = rung(times[-1], end, growth * failures[-1])
            if not (more > 0).all():
                break
            slope = math.log(more[-1] / failures[-1]) / math.log(end / times[-1])
            times, failures = np.append(times, more_times), np.append(failures, more)
        rare = np.geomspace(1e-16, 1, 60, endpoint=False)
        self.intervals = np.append(times[0] * rare ** (1 / max(shape, 1.0)), times)
        self._failures = np.append(failures[0] * (self.intervals[: rare.size] / times[0]) ** shape, failures)

    def failures(self, interval: Floats) -> Floats:
        """Expected within one interval."""
        log_failures: Floats = np.interp(np.log(interval), np.log(self.intervals), np.log(self._failures))
        return np.exp(log_failures)

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, self.failures(interval) / interval


class ImperfectRepair(_Laddered):
    """The asset is replaced, or overhauled as new, at fixed dates."""

    def __init__(self, law: Law, sampling: Sampling) -> None:
        self._life = Weibull(law.shape, law.scale)

        def rung(start: float, end: float, expected: float) -> tuple[Floats, Floats]:
            times = np.geomspace(start, end, 17 if expected > _RARE else 2)[1:]
            return times, sampling.failures(law, times, expected)

        # Under Kijima II the rate settles after some 1 / (1 - q) failures.
        settling = min(20 / (1 - law.q), _MOST_PER_PATH) if law.whole_age and law.q < 1 else 0
        most = max(_MOST_FAILURES, settling)
        if law.shape > 1 and law.q > 0 and not law.whole_age:
            self._climb(law.shape, _first_rung(law), most, 5.0, rung, partial(_latest, law))
            self._extend(law)
        else:
            self._climb(law.shape, _first_rung(law), most, 5.0, rung)
        self.run_to_failure_rate = self._final_rate(law)

    def reliability(self, interval: Floats) -> Floats:
        return self._life.reliability(interval)

    def _extend(self, law: Law) -> None:
        """Under Kijima I a repair at the age t leaves the virtual age q t. After hundreds of failures that
        barely moves from one to the next, and their rate is one over the mean residual life there."""
        last = float(self.intervals[-1])
        end = min(_latest(law, _MOST_EXTENDED), _LONGEST_EXTENSION * last, LONGEST)
        if self._failures[-1] <= _MOST_FAILURES or end <= last:
            return
        times = np.geomspace(last, end, 400)
        added = integrate_pieces(lambda time: _renewal_rate(self._life, law.q * time), times[:-1], times[1:])
        self.intervals = np.append(self.intervals, times[1:])
        self._failures = np.append(self._failures, self._failures[-1] + np.cumsum(added))

    def _final_rate(self, law: Law) -> float:
        if law.q == 0 or law.shape == 1:
            return 1 / self._life.mean()
        if law.q == 1 or not law.whole_age:
            return math.inf if law.shape > 1 else 0.0
        times = self.intervals[-1] * np.array([0.3, 1.0])
        return float(np.diff(self.failures(times))[0] / np.diff(times)[0])


class ImperfectPrevention(_Laddered):
    """Kijima II, with preventive work that takes back a share of the whole age, once the age has settled."""

    def __init__(self, law: Law, sampling: Sampling) -> None:
        kept = law.q_preventive
        settling = math.ceil(min(5 * kept / (1 - kept), _MOST_SETTLING))
        cycles = np.array([settling, 5 * settling + 1.0])

        def rung(start: float, interval: float, expected: float) -> tuple[Floats, Floats]:
            # It starts from the age at which an asset that never failed would settle.
            settled = interval * kept / (1 - kept)
            total = sampling.failures(law, cycles * interval, cycles[1] * (1 + expected), interval, settled)
            return np.array([interval]), np.diff(total) / np.diff(cycles)

        most = min(_MOST_FAILURES, _MOST_PER_PATH / cycles[1])
        self._climb(law.shape, _first_rung(law) * (1 - kept), most, 1.5, rung)
        self.run_to_failure_rate = ImperfectRepair(law, sampling).run_to_failure_rate

    def reliability(self, interval: Floats) -> Floats:
        """A lower bound: a failure is at most as probable as the expected number of them."""
        return np.maximum(1 - self.failures(interval), 0.0)


class IdlePrevention(Policy):
    """Preventive work that takes back no age: it adds its cost, and assures no reliability."""

    def __init__(self, law: Law, sampling: Sampling) -> None:
        untouched = ImperfectRepair(law, sampling)
        self.intervals, self.run_to_failure_rate = untouched.intervals, untouched.run_to_failure_rate
        steady = self.run_to_failure_rate < math.inf
        self._rate = self.run_to_failure_rate if steady else untouched.rates(self.intervals[-1:])[1][0]
        self.caveats = (_NO_EFFECT,)

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, np.full(interval.shape, self._rate)

    def reliability(self, interval: Floats) -> Floats:
        return np.zeros(interval.shape)


class PreventionUntilRetirement(Policy):
    """Evenly spaced preventive work, as fitted, on a new asset that is kept for `horizon`."""

    least_saving = 0.01
    continuous = False

    def __init__(self, law: Law, horizon: float, sampling: Sampling) -> None:
        self._horizon, self.can_pay = horizon, law.shape > 1
        self.intervals = horizon / _VISITS
        total, in_last = np.zeros((2, _VISITS.size))
        expected = float(sampling.failures(law, np.array([horizon]), math.inf)[0])
        for rung in reversed(range(_VISITS.size)):
            if not math.isfinite(expected):
                raise InvalidInput(_TOO_MANY, "horizon")
            interval = float(self.intervals[rung])
            times = np.array([horizon - interval, horizon])
            before, expected = sampling.failures(law, times, _VISITS[rung] + expected, interval)
            total[rung], in_last[rung] = expected, expected - before
        self._total, self._in_last = total, in_last
        self.run_to_failure_rate = float(total[-1]) / horizon

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        """No work is done on the day of retirement."""
        failures = np.interp(interval, self.intervals, self._total)
        return 1 / interval - 1 / self._horizon, failures / self._horizon

    def reliability(self, interval: Floats) -> Floats:
        """A lower bound, for the last interval."""
        return np.clip(1 - np.interp(interval, self.intervals, self._in_last), 0.0, 1.0)


def _latest(law: Law, failures: float) -> float:
    """Under Kijima I with wear the hazard is at least h(q t), so failures are at least H(q t) / q."""
    return float(law.scale * (law.q * float(failures)) ** (1 / law.shape) / law.q)


def _renewal_rate(life: Weibull, age: Floats) -> Floats:
    """One over the mean residual life. Where exp(H) would overflow, by its asymptotic series."""
    spent = life.cumulative_hazard(age)
    near, far = np.minimum(spent, 300.0), np.maximum(spent, 300.0)
    exact = np.exp(-near) / (life.mean() * gammaincc(1 / life.shape, near))
    return np.where(spent < 300, exact, life.hazard(age) * (1 + (1 - 1 / life.shape) / far))


def _first_rung(law: Law) -> float:
    return float(landmark_ages(Weibull(law.shape, law.scale), np.array([_RARE]))[-1] / 2)


_TOO_MANY = Text(
    "The failures are too many, or too irregular, to simulate. Check the model, and the horizon's unit.",
    "Les défaillances sont trop nombreuses, ou trop irrégulières, pour être simulées. Vérifiez le modèle, et "
    "l’unité de l’horizon.",
)
_NO_EFFECT = Caveat(
    "prevention_without_effect",
    Text(
        "In this model preventive work takes back no age (q_preventive is 1). To study a replacement "
        "instead, set preventive_effect to renewal.",
        "Dans ce modèle, le préventif ne rajeunit pas l’équipement (q_preventive vaut 1). Pour étudier "
        "plutôt un remplacement, mettez preventive_effect à renewal.",
    ),
)
