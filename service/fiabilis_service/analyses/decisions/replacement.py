"""The `replacement` analysis: the best preventive interval, or the advice to run to failure."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.choice import policy_for, usual_effect, usual_policy
from fiabilis_models.decisions.imperfect_repair import Sampling
from fiabilis_models.decisions.optimum import Optimum, best_interval
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.decisions.uncertainty import Trial, central_range, share, try_advice
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.text import Text, join, say
from fiabilis_models.traits import first_life, has_constant_rate
from fiabilis_service.analyses.decisions import replacement_words as words
from fiabilis_service.analyses.decisions.assumptions import ageing_doubts
from fiabilis_service.analyses.decisions.draws import for_plausible_models
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.replacement_schema import (
    ChartPoint,
    OptimumUncertainty,
    PolicyOutcome,
    ReplacementRequest,
    ReplacementResult,
)
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind

CURVE_POINTS = 100
# Simulated events per candidate interval: the error of each draw averages out over the draws.
_EVENTS, _EVENTS_PER_DRAW = 60_000, 5_000


def run(request: ReplacementRequest, context: Context) -> ReplacementResult:
    resolved = request.model.resolve(context)
    name = request.policy or usual_policy(resolved.model)
    effect = request.preventive_effect or usual_effect(resolved.model)
    if name != "imperfect_repair" and (request.preventive_effect or request.horizon):
        raise InvalidInput(_ONLY_IMPERFECT, "horizon" if request.horizon else "preventive_effect")

    def policy_of(model: Model, events: int = _EVENTS_PER_DRAW) -> Policy:
        return policy_for(name, model, effect, request.horizon, Sampling(events, request.seed))

    policy, floor = policy_of(resolved.model, _EVENTS), request.reliability_floor
    best = best_interval(policy, *request.stakes, floor)
    context.warn(best.caveats + ageing_doubts(resolved))
    waiting = _outcome(request, math.inf, 0.0, policy.run_to_failure_rate, math.nan)
    chosen = waiting if best.interval is None else _outcomes(request, policy, [best.interval])[0]
    current = _current(request, policy)
    action = {"minimal_repair": "renewal", "imperfect_repair": effect}.get(name, name)
    summary = words.advice(
        best, action, request.objective, chosen.reliability or 0.0, _at_stake(request, current)
    )

    def trial(model: Model) -> tuple[Trial, bool]:
        return try_advice(policy_of(model), *request.stakes, floor, best.interval), has_constant_rate(model)

    drawn = for_plausible_models(request, resolved, context, trial)
    if uncertainty := _uncertainty(request, drawn, best):
        summary = join([summary, words.doubt(uncertainty)])
        context.warn(words.weak_evidence(uncertainty, best))
    return ReplacementResult(
        **dict(chosen),
        summary=summary,
        policy=name,
        objective=request.objective,
        cost_ratio=_cost_ratio(request, chosen, waiting),
        saving=1 - best.cost_ratio,
        near_best=Bounds.of(best.near_best) if best.near_best else None,
        at_floor=best.at_floor,
        run_to_failure=waiting,
        current=current,
        other_minima=_outcomes(request, policy, [dip.time for dip in best.minima]),
        uncertainty=uncertainty,
        chart_point=_chart_point(request, resolved.model, best) if name in ("age", "block") else None,
        curve=_outcomes(request, policy, _curve_intervals(policy, best, request.current_interval)),
    )


def _outcome(
    request: ReplacementRequest, interval: float, preventive: float, failures: float, reliability: float
) -> PolicyOutcome:
    """From the rates of preventive actions and of failures."""
    cost, downtime = (
        stakes[0] * preventive + stakes[1] * failures if stakes else math.nan
        for stakes in (request.costs, request.downtimes)
    )
    return PolicyOutcome(
        interval=interval,
        cost_rate=cost,
        availability=1 / (1 + downtime),
        reliability=reliability,
        failure_rate=failures,
    )


def _outcomes(request: ReplacementRequest, policy: Policy, intervals: ArrayLike) -> list[PolicyOutcome]:
    times = np.asarray(intervals, dtype=float)
    if not times.size:
        return []
    rows = np.column_stack([times, *policy.rates(times), policy.reliability(times)])
    return [_outcome(request, *row) for row in rows.tolist()]


def _current(request: ReplacementRequest, policy: Policy) -> PolicyOutcome | None:
    if request.current_interval is None:
        return None
    shortest, longest = policy.reach
    if not shortest <= request.current_interval <= longest:
        reason = say(
            "For this model, current_interval must lie between {shortest} and {longest}. Check its unit.",
            "Pour ce modèle, current_interval doit être compris entre {shortest} et {longest}. Vérifiez son "
            "unité.",
            shortest=shortest,
            longest=longest,
        )
        raise InvalidInput(reason, "current_interval")
    return _outcomes(request, policy, [request.current_interval])[0]


def _at_stake(request: ReplacementRequest, outcome: PolicyOutcome | None) -> float | None:
    if outcome is None or request.objective == "cost":
        return outcome.cost_rate if outcome else None
    return 1 / outcome.availability - 1 if outcome.availability else None


def _cost_ratio(request: ReplacementRequest, chosen: PolicyOutcome, waiting: PolicyOutcome) -> float | None:
    if request.costs and chosen is waiting:
        return 1.0
    return chosen.cost_rate / waiting.cost_rate if chosen.cost_rate and waiting.cost_rate else None


def _uncertainty(
    request: ReplacementRequest, drawn: Sequence[tuple[Trial, bool]], best: Optimum
) -> OptimumUncertainty | None:
    """Each trial comes with whether its model has a constant rate."""
    if not drawn:
        return None
    trials, constant = zip(*drawn, strict=True)
    pays = None if all(constant) else share(trial.prevention_pays for trial in trials)
    costs = central_range([trial.cost_rate for trial in trials], request.confidence)
    return OptimumUncertainty(
        confidence=request.confidence,
        draws=len(trials),
        interval=Bounds.of(central_range([trial.interval for trial in trials], request.confidence)),
        probability_prevention_pays=pays,
        probability_advice_pays=None
        if best.interval is None
        else share(trial.advice_pays for trial in trials),
        cost_rate=Bounds.of(costs) if request.objective == "cost" else None,
    )


def _chart_point(request: ReplacementRequest, model: Model, best: Optimum) -> ChartPoint | None:
    life, (preventive, failure) = first_life(model), request.stakes
    if not isinstance(life, Weibull) or best.interval is None or best.at_floor:
        return None
    return ChartPoint(
        shape=life.shape, criticality=failure / preventive - 1, relative_interval=best.interval / life.scale
    )


def _curve_intervals(policy: Policy, best: Optimum, current: float | None) -> Floats:
    """Around everything that the result speaks of; failing that, around the median life."""
    candidates = policy.intervals
    if not policy.continuous:
        return candidates
    marks = [time for time in (best.interval, current, *(dip.time for dip in best.minima)) if time]
    if best.interval is None:
        reliability = policy.reliability(candidates)
        marks.append(candidates[np.argmin(reliability > (reliability[0] + reliability[-1]) / 2)])
    shortest, longest = policy.reach
    low, high = max(min(marks) / 5, shortest), min(max(marks) * 4, longest)
    return np.union1d(np.geomspace(low, high, CURVE_POINTS), marks)


_ONLY_IMPERFECT = Text(
    "preventive_effect and horizon apply only to the policy imperfect_repair. Leave them out.",
    "preventive_effect et horizon ne valent que pour la politique imperfect_repair. Retirez-les.",
)
_COSTS = {"preventive_cost": 200, "failure_cost": 2200}
_KIJIMA = {"family": "kijima2", "parameters": {"shape": 2.5, "scale": 1500, "q": 0.7, "q_preventive": 0.2}}

KIND = Kind(
    name="replacement",
    summary="Find the best preventive interval",
    description="When to replace or overhaul: by age, by block, with minimal repair or with imperfect "
    "repair. Minimises the cost or maximises the availability, under a reliability floor if one is given, "
    "and says when to run to failure instead. A stored fit's uncertainty is carried through to the optimum.",
    request=ReplacementRequest,
    result=ReplacementResult,
    run=run,
    examples={
        "By age": {"model": weibull(3, 10_000), "policy": "age", **_COSTS, "current_interval": 6000},
        "By block, for availability, with a floor": {
            "model": weibull(2.2, 4000),
            "policy": "block",
            "objective": "availability",
            "preventive_downtime": 2,
            "failure_downtime": 18,
            "reliability_floor": 0.95,
        },
        "Imperfect repair": {"model": _KIJIMA, **_COSTS},
    },
    is_slow=lambda request: request.carries_uncertainty or request.simulates_repairs or bool(request.horizon),
)
