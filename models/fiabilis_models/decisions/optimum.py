"""The interval at which a policy costs least.

Availability is 1 / (1 + downtime per unit of operating time): with downtimes in place of costs, the
same search maximises it.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.checks import require_positive
from fiabilis_models.decisions.minima import NEAR_BEST, Minimum, find_minima, last_where, near_best
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.text import Percent, Text, say

# The candidate intervals reach the optimum for any ratio of the two costs up to this one.
MAX_COST_RATIO = 1e12


@dataclass(frozen=True)
class Optimum:
    interval: float | None
    """None: run to failure."""
    cost_rate: float
    run_to_failure_cost_rate: float
    """Infinite if failures come ever faster, 0 if they die out."""
    near_best: Interval | None = None
    at_floor: bool = False
    """Whether the reliability floor, not the cost, sets the interval."""
    minima: tuple[Minimum, ...] = ()
    """The other dips of the cost curve."""
    caveats: tuple[Caveat, ...] = ()

    @property
    def cost_ratio(self) -> float:
        """To running to failure; NaN if that has no steady cost."""
        if self.interval is None:
            return 1.0
        steady = 0 < self.run_to_failure_cost_rate < math.inf
        return self.cost_rate / self.run_to_failure_cost_rate if steady else math.nan


def cost_rates(policy: Policy, preventive_cost: float, failure_cost: float, interval: Floats) -> Floats:
    preventive, failures = policy.rates(interval)
    with np.errstate(over="ignore"):
        return preventive_cost * preventive + failure_cost * failures


def best_interval(
    policy: Policy, preventive_cost: float, failure_cost: float, reliability_floor: float | None = None
) -> Optimum:
    """`failure_cost` is the whole cost of a failure, repair included."""
    _check_costs(preventive_cost, failure_cost)
    curve = partial(cost_rates, policy, preventive_cost, failure_cost)
    baseline = failure_cost * policy.run_to_failure_rate
    times, limited = _allowed_intervals(policy, reliability_floor)
    costs = curve(times)
    minima = find_minima(curve, times, costs, policy.continuous)
    # A curve that still falls at the last candidate has no minimum there.
    last = times[-2:][0] if policy.continuous else times[-1]
    dips = [dip for dip in minima if limited or dip.time < last]
    pays = bool(dips) and dips[0] == minima[0] and dips[0].cost < baseline * (1 - policy.least_saving)
    if not (limited or (pays and policy.can_pay)):
        # Failures that come ever faster have no long-run rate: that of the longest interval stands in.
        rate = baseline if baseline < math.inf else float(costs[-1])
        caveats = policy.caveats + _waiting_doubts(baseline, dips, float(times[-1]))
        return Optimum(None, rate, baseline, minima=tuple(dips), caveats=caveats)
    best, *others = dips
    near = near_best(curve, times, costs, best, policy.continuous)
    if limited:
        near = Interval(near.lower, min(near.upper, float(times[-1])))
    rivals = [dip for dip in others if not near.lower <= dip.time <= near.upper]
    at_floor = limited and math.isclose(best.time, times[-1], rel_tol=1e-6)
    caveats = policy.caveats + _rival(best, rivals) + ((_SHORTEST_TRIED,) if best.time == times[0] else ())
    if at_floor and not _lowers_failures(policy, best.time):
        caveats += (_FLOOR_WITHOUT_EFFECT,)
    return Optimum(best.time, best.cost, baseline, near, at_floor, tuple(others), caveats)


def _check_costs(preventive_cost: float, failure_cost: float) -> None:
    require_positive(preventive_cost=preventive_cost, failure_cost=failure_cost)
    if not 1 / MAX_COST_RATIO <= failure_cost / preventive_cost <= MAX_COST_RATIO:
        reason = say(
            "A failure and a preventive action differ by a factor of more than {ratio}. "
            "Check that both are in the same unit.",
            "Une défaillance et une action préventive diffèrent d’un facteur supérieur à {ratio}. "
            "Vérifiez qu’elles sont dans la même unité.",
            ratio=MAX_COST_RATIO,
        )
        raise InvalidInput(reason)


def _allowed_intervals(policy: Policy, floor: float | None) -> tuple[Floats, bool]:
    """The candidates that respect the floor, and whether it rules out any."""
    times = policy.intervals
    if floor is None or (allowed := policy.reliability(times) >= floor).all():
        return times, False
    count = int(np.argmin(allowed))
    if count == 0:
        reason = say(
            "No interval keeps the reliability at {floor}: even the shortest gives {best}. Lower the floor.",
            "Aucun intervalle ne maintient la fiabilité à {floor} : même le plus court donne {best}. "
            "Abaissez le plancher.",
            floor=Percent(floor),
            best=Percent(float(policy.reliability(times[:1])[0])),
        )
        raise NotEstimable(reason, "reliability_floor")
    if not policy.continuous:
        return times[:count], True
    limit = last_where(lambda time: policy.reliability(time) >= floor, times[count - 1], times[count])
    return np.union1d(times[:count], limit), True


def _rival(best: Minimum, others: list[Minimum]) -> tuple[Caveat, ...]:
    if not others or others[0].cost > best.cost * (1 + NEAR_BEST):
        return ()
    detail = say(
        "A quite different interval, {interval}, is only {extra} worse. Choose on practical grounds.",
        "Un intervalle très différent, {interval}, ne fait que {extra} moins bien. "
        "Choisissez selon les contraintes pratiques.",
        interval=others[0].time,
        extra=Percent(others[0].cost / best.cost - 1),
    )
    return (Caveat("rival_optimum", detail),)


def _lowers_failures(policy: Policy, interval: float) -> bool:
    failures = float(policy.rates(np.array([interval]))[1][0])
    return failures < policy.run_to_failure_rate * (1 - 1e-4)


def _waiting_doubts(baseline: float, dips: list[Minimum], longest: float) -> tuple[Caveat, ...]:
    if baseline == math.inf:
        detail = say(
            "No interval up to {longest} pays, but failures come ever faster: the asset will have to be "
            "renewed one day. The cost given is that of the longest interval tried.",
            "Aucun intervalle jusqu’à {longest} n’est rentable, mais les défaillances s’accélèrent sans fin "
            ": il faudra un jour renouveler l’équipement. Le coût donné est celui du plus long intervalle "
            "essayé.",
            longest=longest,
        )
        return (Caveat("no_steady_state", detail),)
    if baseline or not dips:
        return ()
    detail = say(
        "Running to failure wins only because the model lets failures die out at great ages, perhaps far "
        "past the data. If you doubt that, the cost curve has a dip at {interval}.",
        "Attendre la panne ne l’emporte que parce que le modèle fait s’éteindre les défaillances aux grands "
        "âges, peut-être bien au-delà des données. En cas de doute, la courbe de coût a un creux à "
        "{interval}.",
        interval=dips[0].time,
    )
    return (Caveat("failures_die_out", detail),)


_SHORTEST_TRIED = Caveat(
    "at_boundary",
    Text(
        "The best interval is the shortest one tried. Check the costs and their units.",
        "Le meilleur intervalle est le plus court de ceux essayés. Vérifiez les coûts et leurs unités.",
    ),
)
_FLOOR_WITHOUT_EFFECT = Caveat(
    "prevention_without_effect",
    Text(
        "The floor is met only because the interval is short: in the long run, failures are no fewer than "
        "with no prevention.",
        "Le plancher n’est respecté que parce que l’intervalle est court : à long terme, les défaillances "
        "ne sont pas moins nombreuses que sans préventif.",
    ),
)
