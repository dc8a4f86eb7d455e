"""From a request to its prediction."""

import math

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.fits import IntervalMethod, Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.simulate import negative_lives
from fiabilis_models.life.survivor import from_age
from fiabilis_models.repairable.forecast import expected_failures, failure_probability
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.asset_model import AssetModel
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.prediction.bounds import (
    BY_KIND,
    Answer,
    Question,
    from_asset,
    has_small_region,
)
from fiabilis_service.analyses.prediction.evidence import Evidence, read_evidence
from fiabilis_service.analyses.prediction.layout import Fields, add_intervals, lay_out
from fiabilis_service.analyses.prediction.schemas import (
    Prediction,
    PredictionRequest,
)
from fiabilis_service.analyses.prediction.subject import subject_of

_REPAIRABLE_ONLY = ("history", "asset", "preventive_interval")
# Beyond this multiple of the oldest age in its data, a fit is said to be extrapolated.
_FAR = 2
_FEW_POINTS = 30


def predict(request: PredictionRequest, context: Context) -> Prediction:
    return Prediction(**prediction_fields(request, context))


def is_quick(request: PredictionRequest, evidence: Evidence) -> bool:
    """Whether it takes about a millisecond at most: closed forms, over a region that is already traced."""
    model = evidence.fitted.model
    if not (isinstance(model, LifeDistribution) and model.broadcasts):
        return False
    if request.age or len(request.times) + len(request.reliability_levels) > _FEW_POINTS:
        return False
    return request.interval_method == "none" or has_small_region(
        evidence, *_level_and_method(request, evidence)
    )


def prediction_fields(
    request: PredictionRequest, context: Context, evidence: Evidence | None = None
) -> Fields:
    """Every field of a `Prediction`, as plain values: building one costs more than most predictions do.

    `evidence` is that of the request's stored fit, for a caller who has it.
    """
    if evidence is None and request.model.analysis_id is not None:
        evidence = read_evidence(context.database, request.model.analysis_id)
    if evidence:
        resolved = request.model.resolve_known(evidence.fitted, context, request.covariates)
    else:
        resolved = request.model.resolve(context, request.covariates)
    model = resolved.model
    times, levels = np.array(request.times, dtype=float), np.array(request.reliability_levels, dtype=float)
    if isinstance(model, RepairableProcess):
        subject = subject_of(request, model, evidence, resolved.asset)
        context.warn(subject.caveats)
        state = subject.state
        age, life_age, life = subject.age, state.virtual_age, model.next_failure(state)
        repairs = _repairs(request, model, state, times)
        overall: Fields = {**_moments(life), "virtual_age": life_age, "assumptions": subject.assumptions}
    else:
        _refuse_repairable_fields(request, model.family)
        subject, age, life_age, repairs = None, request.age or 0.0, request.age or 0.0, {}
        life = from_age(resolved.life(), age)
        overall, caveats = _outline(life, evidence)
        context.warn(caveats)
    answer = lay_out({**overall, "family": model.family, "age": age}, life, times, levels, repairs)
    if evidence:
        context.warn(_extrapolation(evidence, model, age + max(request.times, default=0.0)))
    if (evidence or resolved.asset) and request.interval_method != "none":
        question = Question(
            life_age,
            times,
            levels,
            *_level_and_method(request, evidence),
            resolved.conditions,
            subject,
            request.preventive_interval or math.inf,
            request.seed,
        )
        if bounds := _bounds(evidence, resolved.asset, question, context):
            add_intervals(answer, bounds, question.confidence)
    elif request.interval_method not in (None, "none"):
        context.warn([_no_intervals(_NO_DATA)])
    warnings = [{"code": caveat.code, "detail": caveat.detail} for caveat in context.caveats]
    return {**answer, "warnings": warnings}


def _moments(life: LifeDistribution) -> Fields:
    return {"mean": life.mean(), "standard_deviation": life.standard_deviation()}


def _outline(life: LifeDistribution, evidence: Evidence | None) -> tuple[Fields, tuple[Caveat, ...]]:
    """What does not depend on the times asked. That of a stored fit's own life is found once."""

    def outline() -> tuple[Fields, tuple[Caveat, ...]]:
        return _moments(life), negative_lives(life, _COUNTED)

    return (
        evidence.workings.get("outline", outline) if evidence and life is evidence.fitted.model else outline()
    )


def _repairs(
    request: PredictionRequest, process: RepairableProcess, state: State, times: Floats
) -> dict[str, Floats]:
    interval = request.preventive_interval or math.inf
    probability = failure_probability(process.law, state, times, interval)
    forecast = expected_failures(process, state, times, preventive_interval=interval, seed=request.seed)
    return {
        # Simulation noise must not leave fewer failures than the exact chance of one.
        "expected_failures": np.maximum(forecast.mean, probability),
        "expected_failures_error": forecast.error,
        "failure_probability": probability,
    }


def _refuse_repairable_fields(request: PredictionRequest, family: str) -> None:
    for name in _REPAIRABLE_ONLY:
        if getattr(request, name) is not None:
            reason = say(
                "{name} applies to a repairable model, and {family} is a life distribution. Give the "
                "part's age instead.",
                "{name} concerne un modèle réparable, et {family} est une loi de durée de vie. Donnez "
                "plutôt l’âge de la pièce.",
                name=name,
                family=family,
            )
            raise InvalidInput(reason, name)


def _level_and_method(
    request: PredictionRequest, evidence: Evidence | None
) -> tuple[float, IntervalMethod | None]:
    asked, result = (evidence.stored.request, evidence.stored.result) if evidence else ({}, {})
    default: IntervalMethod | None = "profile" if asked.get("interval_method") == "none" else None
    return request.confidence or result.get("confidence", 0.9), request.interval_method or default


def _bounds(
    evidence: Evidence | None, asset: AssetModel | None, question: Question, context: Context
) -> Answer | None:
    """A prediction stands without its intervals, and says why it has none."""
    if evidence is None:
        return from_asset(asset, question) if asset else None
    source = BY_KIND.get(evidence.stored.kind)
    try:
        bounds = source(evidence, question) if source else None
    except NotEstimable as refusal:
        context.warn([_no_intervals(refusal.reason)])
        return None
    context.warn(bounds.life.caveats if bounds else [_no_intervals(_NO_METHOD)])
    return bounds


def _extrapolation(evidence: Evidence, model: Model, furthest: float) -> list[Caveat]:
    """A constant hazard, or one that restarts at each repair, assumes nothing more far out than near."""
    if model.family in ("exponential", "hpp", "renewal") or furthest <= _FAR * evidence.oldest_age:
        return []
    detail = say(
        "The prediction reaches the age {furthest}, and the data stops at {oldest}. That far out it rests "
        "on the model's form, which the intervals do not question.",
        "La prévision atteint l’âge {furthest}, alors que les données s’arrêtent à {oldest}. Si loin, elle "
        "repose sur la forme du modèle, que les intervalles ne remettent pas en cause.",
        furthest=furthest,
        oldest=evidence.oldest_age,
    )
    return [Caveat("extrapolation", detail)]


def _no_intervals(cause: Text) -> Caveat:
    detail = say("There are no intervals. {cause}", "Il n’y a pas d’intervalles. {cause}", cause=cause)
    return Caveat("no_intervals", detail)


_COUNTED = Text("They count as failed at time 0.", "Elles comptent comme défaillantes au temps 0.")
_NO_DATA = Text(
    "They need the data behind the model: give a stored fit.",
    "Ils demandent les données du modèle : donnez un ajustement enregistré.",
)
_NO_METHOD = Text(
    "This kind of fit does not give any on predictions.",
    "Ce type d’ajustement n’en fournit pas sur les prévisions.",
)
