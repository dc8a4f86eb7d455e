"""The `hazard-ratio` kind: one configuration against another, under a model that is already fitted."""

from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import InfluenceModel
from fiabilis_models.fits import Model
from fiabilis_models.text import say
from fiabilis_service.analyses.factors.configurations import hazard_ratios, read_all
from fiabilis_service.analyses.factors.draws import stored_law, stored_model
from fiabilis_service.analyses.factors.results import BoundedEstimate
from fiabilis_service.analyses.factors.summaries import with_interval
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.model_reference import (
    CovariateValues,
    ModelReference,
    build_model,
    stored_caveats,
)
from fiabilis_service.schema import Confidence, Schema, Words
from fiabilis_service.store.analyses import Analysis


class HazardRatioRequest(Schema):
    model: ModelReference
    """A model with influence factors. Its own `covariates` hold for both configurations."""
    covariates: CovariateValues
    """The configuration of interest."""
    reference: CovariateValues
    """The configuration that it is compared with."""
    confidence: Confidence = 0.9


class HazardRatioResult(Schema):
    summary: Words
    hazard_ratio: BoundedEstimate
    """The same at every age. It has an interval if the model is a stored fit with coefficients."""
    confidence: float


def run(request: HazardRatioRequest, context: Context) -> HazardRatioResult:
    model, fit = _whole_model(request, context)
    if not isinstance(model, InfluenceModel):
        raise InvalidInput(say(*_NO_FACTORS, family=model.family), "model")
    shared = request.model.covariates or {}
    readings = read_all(model, [shared | request.reference, shared | request.covariates], context)
    ratio = hazard_ratios(model, stored_law(fit) if fit else None, readings, request.confidence)[1]
    summary = say(*_SUMMARY, ratio=with_interval(ratio, request.confidence))
    return HazardRatioResult(summary=summary, hazard_ratio=ratio, confidence=request.confidence)


def _whole_model(request: HazardRatioRequest, context: Context) -> tuple[Model, Analysis | None]:
    """Before any conditions are applied, since Cox's coefficients need no baseline here."""
    given = request.model
    if given.family and given.parameters is not None:
        return build_model(ModelSpec(family=given.family, parameters=given.parameters)), None
    aside = Context(context.database)
    resolved = given.resolve(aside, None if given.asset else request.reference)
    if (fit := resolved.fit) is None:
        return resolved.model, None
    context.models += aside.models
    context.warn(stored_caveats(fit))
    return stored_model(fit), fit


_SUMMARY = (
    "At any age, the failure rate is that of the reference multiplied by {ratio}.",
    "À tout âge, le taux de défaillance est celui de la référence multiplié par {ratio}.",
)
_NO_FACTORS = (
    "The {family} model has no hazard ratio. Give a model from covariate-fit, repairable-covariate-fit or "
    "rate-regression.",
    "Le modèle {family} n’a pas de rapport de risque. Donnez un modèle issu de covariate-fit, "
    "repairable-covariate-fit ou rate-regression.",
)

KIND = Kind(
    name="hazard-ratio",
    summary="Compare the failure rates of two configurations",
    description=(
        "The ratio of the failure rates under two sets of operating conditions, from a model with influence "
        "factors. A stored fit also gives its interval."
    ),
    request=HazardRatioRequest,
    result=HazardRatioResult,
    run=run,
    examples={
        "Two pressure classes": {
            "model": {"family": "cox", "parameters": {"coefficients": {"pressure": 1.276, "size": 0.901}}},
            "covariates": {"pressure": 3, "size": 2},
            "reference": {"pressure": 1, "size": 2},
        }
    },
)
