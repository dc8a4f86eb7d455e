"""Intervals on the predictions of a stored fit with factors."""

from collections.abc import Sequence

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import ConditionalModel, Conditions, Coordinated
from fiabilis_models.factors.inference import STEP
from fiabilis_models.fits import IntervalMethod, Model
from fiabilis_models.life.bands import LifeBands, life_bands
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.uncertainty import Linearised, Resampled, Uncertainty, normal_level
from fiabilis_models.progress import silent
from fiabilis_models.traits import first_life
from fiabilis_service.analyses.factors.draws import draw_models, stored_law, stored_model
from fiabilis_service.store.analyses import StoredAnalysis

_COX_DRAWS = 400
# Cox's baseline is fitted again for its draws: about a second, in rows times terms.
_MOST_COX_CELLS = 1_000_000


def nearby_models(stored: StoredAnalysis) -> Sequence[Model]:
    """The costly part of the intervals, which depends on the fit alone. Empty if it can have none."""
    model, law = stored_model(stored), stored_law(stored)
    if law is None or not isinstance(model, Coordinated):
        return ()
    if model.family != "cox":
        return law.neighbours(model)
    if len(stored.data["time"]) * len(law.root) > _MOST_COX_CELLS:
        return ()
    return draw_models(stored, _COX_DRAWS, np.random.default_rng(0), silent)


def prediction_intervals(
    stored: StoredAnalysis,
    conditions: Conditions | None,
    age: float,
    times: Floats,
    reliability_levels: Floats,
    confidence: float,
    method: IntervalMethod | None = None,
    nearby: Sequence[Model] | None = None,
) -> LifeBands | None:
    """By the delta method, or by simulation for `cox`, whatever the method asked. None if there are none.

    For `nhpp_ph` the life is that to the next failure, and its cumulative hazard the expected failures.
    `nearby` is `nearby_models(stored)`, for a caller who keeps it.
    """
    if method == "none":
        return None
    nearby, law = nearby_models(stored) if nearby is None else nearby, stored_law(stored)
    if not (nearby and law):
        return None
    try:
        estimate, *others = (_life(model, conditions or {}) for model in (stored_model(stored), *nearby))
    except InvalidInput:  # So far from the data that a plausible life overflows.
        return None
    uncertainty: Uncertainty = Resampled(estimate, others, confidence)
    if stored.family != "cox":
        # A shorter stated step widens the normal interval into Student's.
        step = STEP * normal_level(confidence) / law.critical_value(confidence)
        uncertainty = Linearised(estimate, others, step, confidence)
    return life_bands(uncertainty, age, times, reliability_levels)


def _life(model: Model, conditions: Conditions) -> LifeDistribution:
    assert isinstance(model, ConditionalModel)
    return first_life(model.at(conditions)[0])
