"""The `covariate-fit` kind: how operating conditions change the life of a part."""

from contextlib import suppress
from typing import Any, ClassVar, Literal

from fiabilis_models.errors import Refusal
from fiabilis_models.factors.conditional import InfluenceModel
from fiabilis_models.factors.cox_fit import CoxEstimate, fit_cox
from fiabilis_models.factors.dependence import partial_dependence
from fiabilis_models.factors.diagnostics import concordance, proportionality
from fiabilis_models.factors.inference import Regression
from fiabilis_models.factors.neural_fit import fit_neural
from fiabilis_models.factors.partial_likelihood import RiskSets, Ties
from fiabilis_models.factors.weibull_fit import fit_weibull_cox, fit_weibull_ph
from fiabilis_models.fits import Fit
from fiabilis_models.progress import stage
from fiabilis_models.text import Text, join
from fiabilis_service.analyses.factors import examples
from fiabilis_service.analyses.factors.configurations import ConfigurationLife, tabulate
from fiabilis_service.analyses.factors.inputs import FactorOptions, Lives, NetworkChoices
from fiabilis_service.analyses.factors.results import (
    FactorFitResult,
    FactorImportance,
    FactorTest,
    PartialDependence,
    TermEffect,
    dependences,
    importances,
    term_effects,
)
from fiabilis_service.analyses.factors.summaries import effects_summary, leading_factor
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.schema import Number, Schema


class CovariateFitRequest(NetworkChoices, FactorOptions, LifeInput):
    takes_covariates: ClassVar[bool] = True

    family: Literal["weibull_ph", "weibull_cox", "cox", "neural"] = "weibull_ph"
    """`weibull_ph` fits a Weibull baseline and the coefficients together, `weibull_cox` in two steps.
    `cox` assumes no law but cannot extrapolate in age. `neural` learns a non-linear influence."""
    ties: Ties = "efron"
    """How Cox's likelihood treats failures at the same age."""


class ProportionalityTest(Schema):
    """A small p-value says that an effect changes with age."""

    overall: FactorTest | None
    terms: dict[str, FactorTest | None]


class HeldOutLikelihood(Schema):
    """Log-likelihoods of rows left out of the fit, summed over the folds. Higher is better."""

    folds: int
    neural: Number
    weibull_ph: Number
    standard_error: Number
    """Of their difference."""
    recommended: Literal["neural", "weibull_ph"]
    """The network only if it is ahead by two standard errors."""


class InfluenceResult(FactorFitResult):
    failures: float
    effects: list[TermEffect] = []
    likelihood_ratio_test: FactorTest | None = None
    """Whether the factors matter at all, taking the rows as independent."""
    robust: bool = False
    """Whether errors and intervals allow for several rows per asset (sandwich estimate)."""
    wald_test: FactorTest | None = None
    """With robust errors, the test to read in place of the likelihood ratio."""
    configurations: list[ConfigurationLife]


class CovariateFitResult(InfluenceResult):
    log_likelihood: Number
    """On the time scale, constants included. For `cox`, the partial one: it compares with no other."""
    proportional_hazards_test: ProportionalityTest | None = None
    """From Cox's fit to the same factors. Null for a network, for inspection data or too few failures."""
    concordance: Number = None
    """On the fitted rows, how often the unit that fails first had the higher risk; 0.5 is chance."""
    held_out: HeldOutLikelihood | None = None
    """For a network, as are the next two."""
    importance: list[FactorImportance] = []
    partial_dependence: list[PartialDependence] = []


def run(request: CovariateFitRequest, context: Context) -> CovariateFitResult:
    lives = request.lives(request.observations(context))
    context.warn(lives.caveats)
    fit, fields = (_network if request.family == "neural" else _regression)(request, lives, context)
    if not lives.sample.bracketed.any():
        log_risk = fit.model.log_influence(lives.design.readings)
        fields["concordance"] = concordance(RiskSets(lives.sample, "breslow"), log_risk)
    return CovariateFitResult.of(fit, request.confidence, failures=lives.sample.failures, **fields)


def regression_fields(
    fit: Regression[InfluenceModel], lives: Lives, options: FactorOptions, context: Context
) -> dict[str, Any]:
    """Those of an `InfluenceResult`."""
    context.warn(fit.caveats)
    design, confidence = lives.design, options.confidence
    effects = term_effects(fit, design)
    return {
        "summary": effects_summary(
            effects, design.coding, fit.wald_test or fit.likelihood_ratio_test, confidence
        ),
        "effects": effects,
        "likelihood_ratio_test": FactorTest.of(fit.likelihood_ratio_test),
        "robust": fit.robust,
        "wald_test": FactorTest.of(fit.wald_test),
        "configurations": tabulate(fit.model, fit.law, design, options.configurations, confidence, context),
    }


def _regression(
    request: CovariateFitRequest, lives: Lives, context: Context
) -> tuple[Fit[InfluenceModel], dict[str, Any]]:
    sample, design, first_half = lives.sample, lives.design, stage(context.progress, 0, 0.5)
    fit: Regression[InfluenceModel]
    cox = None
    if request.family == "weibull_ph":
        fit = fit_weibull_ph(sample, design, lives.assets, request.confidence, first_half)
        with suppress(Refusal):  # Only the test of proportional hazards is lost.
            cox = CoxEstimate.of(sample, design, request.ties, stage(context.progress, 0.5, 1))
    else:
        cox = CoxEstimate.of(sample, design, request.ties, first_half)
        finish = fit_cox if request.family == "cox" else fit_weibull_cox
        fit = finish(cox, lives.assets, request.confidence)
    fields = regression_fields(fit, lives, request, context)
    if cox and (test := proportionality(cox)):
        context.warn(test.caveats())
        fields["proportional_hazards_test"] = ProportionalityTest(
            overall=FactorTest.of(test.overall),
            terms={name: FactorTest.of(t) for name, t in test.terms.items()},
        )
    return fit, fields


def _network(
    request: CovariateFitRequest, lives: Lives, context: Context
) -> tuple[Fit[InfluenceModel], dict[str, Any]]:
    fit = fit_neural(
        lives.sample, lives.design, request.network(), lives.assets, request.folds, context.progress
    )
    context.warn(fit.caveats)
    held_out, importance = fit.held_out, importances(fit.importance)
    return fit, {
        "summary": join(
            [_NETWORK_WINS if held_out.network_wins else _NETWORK_LOSES, leading_factor(importance)]
        ),
        "configurations": tabulate(
            fit.model, None, lives.design, request.configurations, request.confidence, context
        ),
        "held_out": HeldOutLikelihood(
            folds=held_out.folds,
            neural=held_out.neural,
            weibull_ph=held_out.weibull_ph,
            standard_error=held_out.standard_error,
            recommended="neural" if held_out.network_wins else "weibull_ph",
        ),
        "importance": importance,
        "partial_dependence": dependences(partial_dependence(fit.model, lives.design)),
    }


_NETWORK_WINS = Text(
    "The network predicts unseen lives clearly better than weibull_ph: the influence is not log-linear.",
    "Le réseau prédit nettement mieux que weibull_ph des durées qu’il n’a pas vues : "
    "l’influence n’est pas log-linéaire.",
)
_NETWORK_LOSES = Text(
    "The network brings no clear gain: prefer weibull_ph, which is simpler and has intervals.",
    "Le réseau n’apporte pas de gain net : préférez weibull_ph, plus simple et muni d’intervalles.",
)

KIND = Kind(
    name="covariate-fit",
    summary="Fit a life model with influence factors",
    description=(
        "Measures how operating conditions multiply the failure rate of a part, from censored lives. Gives "
        "hazard ratios, tests, and the life in each configuration, observed or not. The model works in "
        "predictions and decisions, given `covariates`."
    ),
    request=CovariateFitRequest,
    result=CovariateFitResult,
    run=run,
    examples={
        "Weibull-Cox with coded classes": {
            "family": "weibull_cox",
            "data": examples.VALVE_LIVES,
            "coding": {"pressure": {"type": "ordered", "levels": [7, 20, 70]}},
        },
        "Life at a pressure that was never observed": {
            "data": examples.VALVE_LIVES,
            "coding": {"pressure": {"type": "logarithm"}},
            "configurations": [{"name": "new line", "covariates": {"pressure": 40, "fluid": "ammonia"}}],
        },
        "Cox": {"family": "cox", "data": examples.VALVE_LIVES},
        "Network": {"family": "neural", "hidden_units": 5, "data": examples.VALVE_LIVES},
    },
    is_slow=lambda request: request.family == "neural",
    warm_up=[{"family": "cox", "data": examples.VALVE_LIVES}],
)
