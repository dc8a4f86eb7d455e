"""Plausible models given the data of a stored fit with factors, to carry its uncertainty further."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fiabilis_models.errors import NotEstimable
from fiabilis_models.factors.conditional import Coordinated
from fiabilis_models.factors.cox_fit import CoxEstimate
from fiabilis_models.factors.inference import SamplingLaw
from fiabilis_models.factors.neural_fit import train_on_lives
from fiabilis_models.factors.rates import fit_rates
from fiabilis_models.fits import Model
from fiabilis_models.progress import Progress, stage
from fiabilis_models.text import Text
from fiabilis_service.analyses.factors.covariate_fit import CovariateFitRequest
from fiabilis_service.analyses.factors.inputs import Lives
from fiabilis_service.analyses.factors.rate_regression import RateRegressionRequest
from fiabilis_service.analyses.factors.results import SamplingError
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.model_reference import build_model
from fiabilis_service.data import LifeData
from fiabilis_service.store.analyses import Analysis, StoredAnalysis

KINDS = ("covariate-fit", "repairable-covariate-fit", "accelerated-test", "rate-regression")

# Models without a sampling law are fitted again to randomly weighted rows, at most this many times.
_RETRAININGS, _REFITS = 20, 100
# With fewer degrees of freedom, Student's tails give models that no float can hold.
_FEWEST_DEGREES_OF_FREEDOM = 3


def stored_model(stored: Analysis) -> Model:
    return build_model(ModelSpec(**stored.result["model"]))


def stored_law(stored: Analysis) -> SamplingLaw | None:
    error = stored.result.get("sampling_error")
    return SamplingError(**error).law() if error else None


def draw_models(
    stored: StoredAnalysis, count: int, rng: np.random.Generator, progress: Progress
) -> list[Model]:
    """Conditional models, but for the constant rate of a `rate-regression`. Refits may repeat."""
    model, law = stored_model(stored), stored_law(stored)
    if law and model.family == "cox":
        request, lives = _stored_lives(stored)
        return list(CoxEstimate.of(lives.sample, lives.design, request.ties, progress).draws(law, count, rng))
    if (
        law
        and isinstance(model, Coordinated)
        and (law.degrees_of_freedom or np.inf) >= _FEWEST_DEGREES_OF_FREEDOM
    ):
        return [model.with_coordinates(point) for point in model.coordinates() + law.errors(count, rng)]
    if law or (stored.kind != "rate-regression" and model.family != "neural"):
        raise NotEstimable(_TOO_UNCERTAIN, "model")
    refit = (_rate_refit if stored.kind == "rate-regression" else _network_refit)(stored, rng)
    distinct = min(count, _RETRAININGS if model.family == "neural" else _REFITS)
    models = [refit(stage(progress, done / distinct, (done + 1) / distinct)) for done in range(distinct)]
    return [models[index % distinct] for index in range(count)]


def _stored_lives(stored: StoredAnalysis) -> tuple[CovariateFitRequest, Lives]:
    request = CovariateFitRequest.model_validate(stored.request)
    return request, request.lives(request.data or LifeData.model_validate(stored.data))


def _network_refit(stored: StoredAnalysis, rng: np.random.Generator) -> Callable[[Progress], Model]:
    request, lives = _stored_lives(stored)
    inputs, count = lives.design.for_network(), lives.sample.count

    def refit(progress: Progress) -> Model:
        if lives.assets is None:
            weight = rng.standard_gamma(count)
        else:
            weight = count * rng.standard_exponential(lives.assets.max() + 1)[lives.assets]
        options = replace(request.network(), seed=int(rng.integers(2**32)))
        return train_on_lives(replace(lives.sample, count=weight), inputs, options, progress)[0]

    return refit


def _rate_refit(stored: StoredAnalysis, rng: np.random.Generator) -> Callable[[Progress], Model]:
    request = RateRegressionRequest.model_validate(stored.request)
    table, _ = request.table()
    rows = table.rate.size

    def refit(progress: Progress) -> Model:
        progress(0.0)
        weight = np.bincount(rng.integers(rows, size=rows), minlength=rows).astype(float)
        options = replace(request.network(), seed=int(rng.integers(2**32)))
        return fit_rates(stored.result["family"], table, weight, options, progress).model()

    return refit


_TOO_UNCERTAIN = Text(
    "This fit is too uncertain to draw plausible models from: a coefficient diverges, or the data is too "
    "thin for so many factors. Fit it again with fewer factors or levels.",
    "Cet ajustement est trop incertain pour en tirer des modèles plausibles : un coefficient diverge, ou les "
    "données sont trop maigres pour tant de facteurs. Refaites-le avec moins de facteurs ou de niveaux.",
)
