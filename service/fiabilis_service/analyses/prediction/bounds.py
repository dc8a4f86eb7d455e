"""Intervals on a prediction, from whichever kind of fit the model came from."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.factors.conditional import Conditions
from fiabilis_models.fits import Interval, IntervalMethod
from fiabilis_models.life.bands import LifeBands
from fiabilis_models.life.uncertainty import Band
from fiabilis_models.repairable.outlook import Outlook
from fiabilis_service.analyses.asset_model import AssetModel
from fiabilis_service.analyses.factors import bands as factor_bands
from fiabilis_service.analyses.factors.draws import KINDS as FACTOR_KINDS
from fiabilis_service.analyses.life import bands as life_bands
from fiabilis_service.analyses.prediction.evidence import Evidence
from fiabilis_service.analyses.prediction.subject import Subject
from fiabilis_service.analyses.repairable.bands import stored_cloud

# Each of a Cox fit's nearby models has a baseline as long as the data.
_MOST_KEPT_CELLS = 600_000
_FEW_MODELS = 64


@dataclass(frozen=True)
class Question:
    age: float
    """For a repairable asset, its virtual age."""
    times: Floats
    reliability_levels: Floats
    confidence: float
    method: IntervalMethod | None
    """None for the fit's own."""
    conditions: Conditions | None
    subject: Subject | None
    preventive_interval: float = math.inf
    seed: int = 0


@dataclass(frozen=True)
class Answer:
    life: LifeBands
    repairs: dict[str, Band] = field(default_factory=dict)
    """Of the quantities that only a repairable asset has at each time."""
    virtual_age: Interval | None = None


def _from_repairable_fit(evidence: Evidence, question: Question) -> Answer:
    assert question.subject is not None
    history = question.subject.history
    assert history is not None
    options = (question.confidence, question.method or evidence.stored.result["interval_method"])
    cloud, method, caveats = evidence.workings.get(
        options, lambda: stored_cloud(evidence.stored, evidence.histories, *options)
    )
    past = hashlib.sha256(history.time.tobytes() + history.kind.tobytes()).digest()
    outlook = evidence.workings.get((options, past), lambda: Outlook.of(cloud, history))
    return _from_outlook(outlook, question, method, caveats)


def from_asset(asset: AssetModel, question: Question) -> Answer:
    """Over plausible levels and shapes, which is a parametric bootstrap."""
    assert question.subject is not None
    cloud, state = asset.basis.cloud(question.confidence), question.subject.state
    outlook = Outlook(cloud, np.full(cloud.shape.size, state.virtual_age), state.since_work)
    return _from_outlook(outlook, question, "bootstrap", ())


def _from_outlook(
    outlook: Outlook, question: Question, method: IntervalMethod, caveats: tuple[Caveat, ...]
) -> Answer:
    times, interval = question.times, question.preventive_interval
    repairs = {
        "expected_failures": outlook.expected_failures(times, interval, question.seed),
        "failure_probability": outlook.failure_probability(times, interval),
    }
    life = replace(outlook.next_failure(method, times, question.reliability_levels), caveats=caveats)
    return Answer(life, repairs, outlook.virtual_age_interval())


def _from_life_fit(evidence: Evidence, question: Question) -> Answer | None:
    options = (question.confidence, question.method)
    doubt = evidence.workings.get(options, lambda: life_bands.stored_doubt(evidence.stored, *options))
    return Answer(doubt.bands(question.age, question.times, question.reliability_levels)) if doubt else None


def has_small_region(evidence: Evidence, confidence: float, method: IntervalMethod | None) -> bool:
    """Whether a life fit's doubt is in memory, as a few models."""
    doubt = evidence.workings.peek((confidence, method))
    return isinstance(doubt, life_bands.Doubt) and len(doubt.uncertainty.models) <= _FEW_MODELS


def _from_fit_with_factors(evidence: Evidence, question: Question) -> Answer | None:
    nearby = evidence.workings.get(
        "nearby",
        lambda: factor_bands.nearby_models(evidence.stored),
        keep=lambda models: len(models) * evidence.cells <= _MOST_KEPT_CELLS,
    )
    asked = (question.age, question.times, question.reliability_levels, question.confidence, question.method)
    life = factor_bands.prediction_intervals(evidence.stored, question.conditions, *asked, nearby)
    if life is None or question.subject is None:
        return Answer(life) if life else None
    # The only process with covariates is a Poisson one.
    return Answer(
        life, {"expected_failures": life.cumulative_hazard, "failure_probability": life.unreliability}
    )


BY_KIND: dict[str, Callable[[Evidence, Question], Answer | None]] = {
    "life-fit": _from_life_fit,
    "maintainability": _from_life_fit,
    "repairable-fit": _from_repairable_fit,
    **dict.fromkeys(FACTOR_KINDS, _from_fit_with_factors),
}
