"""When an asset that wears out should be renewed."""

from functools import lru_cache

from fiabilis_models.decisions.choice import policy_for
from fiabilis_models.decisions.imperfect_repair import Sampling
from fiabilis_models.decisions.optimum import best_interval
from fiabilis_models.fleet.ageing import Ageing
from fiabilis_models.fleet.records import Record
from fiabilis_models.repairable.histories import PREVENTIVE, REPLACEMENT
from fiabilis_models.repairable.process import Kijima1, Kijima2, State

# A smaller saving is not worth a work order, and a larger ratio of costs is taken for this one.
_LEAST_SAVING, _MOST_COST_RATIO = 0.02, 1e6


def renewal_interval(ageing: Ageing, scale: float, cost_ratio: float) -> float | None:
    """None: run to failure. `cost_ratio` is that of a failure to a preventive renewal."""
    if cost_ratio <= 1 or not ageing.wears_out:
        return None
    law, ratio = ageing.law, float(f"{min(cost_ratio, _MOST_COST_RATIO):.2g}")
    relative = _in_scales(law.shape, law.q, law.whole_age, ratio)
    return relative and relative * scale


def since_renewal(ageing: Ageing, record: Record, state: State) -> float:
    """The usage from which the interval counts."""
    if ageing.law.q in (0, 1):
        return state.virtual_age
    renewed = record.kind == REPLACEMENT
    if ageing.law.whole_age and ageing.law.q_preventive == 0:
        renewed |= record.kind == PREVENTIVE
    return float(record.time[-1] - record.time[renewed].max(initial=0.0))


@lru_cache(maxsize=4096)
def _in_scales(shape: float, q: float, whole_age: bool, cost_ratio: float) -> float | None:
    """The optimum is proportional to the scale, so a whole group shares one search."""
    process = (Kijima2 if whole_age else Kijima1)(shape, 1.0, q)
    policy = policy_for("imperfect_repair" if q else "age", process, sampling=Sampling(events=3000))
    best = best_interval(policy, 1.0, cost_ratio)
    return None if best.cost_ratio > 1 - _LEAST_SAVING else best.interval
