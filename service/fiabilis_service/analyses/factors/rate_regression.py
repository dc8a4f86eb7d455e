"""The `rate-regression` kind: a failure rate for any conditions, from a table of known rates."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.caveats import Caveat
from fiabilis_models.factors.conditional import InfluenceModel
from fiabilis_models.factors.dependence import partial_dependence
from fiabilis_models.factors.design import complete_rows
from fiabilis_models.factors.inference import Regression
from fiabilis_models.factors.rate_comparison import FAMILIES, Comparison, Scored, compare
from fiabilis_models.factors.rates import Line, RateFamily, RateTable, least_squares_errors
from fiabilis_models.fits import Model
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.factors import examples
from fiabilis_service.analyses.factors.configurations import ConfigurationLife, tabulate
from fiabilis_service.analyses.factors.inputs import FactorOptions, NetworkChoices, pick
from fiabilis_service.analyses.factors.results import (
    FactorFitResult,
    FactorImportance,
    PartialDependence,
    TermEffect,
    dependences,
    importances,
    term_effects,
)
from fiabilis_service.analyses.factors.summaries import effects_summary, leading_factor
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.data import Covariates, require_rows
from fiabilis_service.schema import Number, Schema

MAX_RATES = 100_000
ROWS_PER_TERM = 5


class RateData(Schema):
    rate: Annotated[
        list[Annotated[float, Field(ge=1e-100, le=1e100)]],
        Field(min_length=3, max_length=MAX_RATES, fail_fast=True),
    ]
    """Known failure rates, in any one unit."""
    covariates: Covariates
    """The conditions of each rate."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rows(len(self.rate), self.covariates)
        return self


class RateRegressionRequest(NetworkChoices, FactorOptions):
    family: Literal["auto"] | RateFamily = "auto"
    """`constant`: one rate, from a Weibull fit to the inverse rates. `cox`: Cox's coefficients on them, then
    a Weibull baseline. `log_linear`: least squares on the log rate. `neural`: a network on the log rate.
    `auto` compares the four and gives the one it recommends."""
    data: RateData

    def table(self) -> tuple[RateTable, tuple[Caveat, ...]]:
        columns = self.columns(self.data.covariates)
        rows, caveats = complete_rows(columns, self.missing == "drop")
        return RateTable(np.array(pick(self.data.rate, rows)), self.design(columns, rows)), caveats


class RateCandidate(Schema):
    family: RateFamily
    model: ModelSpec
    mean_squared_error: Number
    """On the fitted rows, in the rate's unit squared. It flatters a flexible model."""
    cross_validated_error: Number
    """The same, with each row predicted by a fit that left it out."""
    gain_over_constant: Number
    """The constant rate's cross-validated error over this one's."""
    typical_error: Number
    """Half of the held-out predictions are within a factor of 1 plus this."""
    weibull_shape: Number
    """For `constant` and `cox`. Cox's own coefficients are the model's times this."""


class RateRegressionResult(FactorFitResult):
    family: RateFamily
    """The one asked for, or the one recommended. The fields outside `comparison` are its own."""
    log_likelihood: Number
    """Null: known rates are not observed lives."""
    mean_squared_error: Number
    """On the fitted rows, in the rate's unit squared."""
    cross_validated_error: Number
    folds: int
    comparison: list[RateCandidate]
    """From the lowest cross-validated error. The constant rate is always there, as a yardstick."""
    effects: list[TermEffect]
    configurations: list[ConfigurationLife]
    """Intervals are those of the typical rate under the conditions, not of one more row of the table."""
    importance: list[FactorImportance]
    """The network's, if it was fitted; so is the next."""
    partial_dependence: list[PartialDependence]


def run(request: RateRegressionRequest, context: Context) -> RateRegressionResult:
    table, caveats = request.table()
    families = [family for family in FAMILIES if request.family in ("auto", family) or family == "constant"]
    if "neural" in families:
        request.network().require_affordable(table.inputs)
    comparison = compare(table, families, request.network(), request.folds, context.progress)
    scored = {entry.family: entry for entry in comparison.ranking}
    chosen = comparison.recommended if request.family == "auto" else scored[request.family]
    context.warn([*caveats, *_doubts(table, chosen, scored["constant"])])

    fit: Regression[Model] = Regression(chosen.fit.model(), math.nan)
    if chosen.family == "log_linear" and isinstance(chosen.fit, Line):
        fit = least_squares_errors(chosen.fit, request.confidence)
    effects, design, configurations = term_effects(fit, table.design), table.design, []
    if isinstance(fit.model, InfluenceModel):
        configurations = tabulate(
            fit.model, fit.law, design, request.configurations, request.confidence, context
        )
    network = scored["neural"].fit.model() if "neural" in scored else None
    importance = importances(scored["neural"].importance or {}) if network else []
    sentences = [_verdict(comparison, chosen, compared=request.family == "auto")]
    if fit.law:
        sentences.append(effects_summary(effects, design.coding, None, request.confidence))
    elif chosen.family == "neural":
        sentences.append(leading_factor(importance))
    return RateRegressionResult.of(
        fit,
        request.confidence,
        summary=join(sentences),
        family=chosen.family,
        mean_squared_error=chosen.fitted_error,
        cross_validated_error=chosen.held_out_error,
        folds=comparison.folds,
        comparison=[_candidate(entry, scored["constant"]) for entry in comparison.ranking],
        effects=effects,
        configurations=configurations,
        importance=importance,
        partial_dependence=dependences(partial_dependence(network, design))
        if isinstance(network, InfluenceModel)
        else [],
    )


def _candidate(entry: Scored, constant: Scored) -> RateCandidate:
    return RateCandidate(
        family=entry.family,
        model=ModelSpec.of(entry.fit.model()),
        mean_squared_error=entry.fitted_error,
        cross_validated_error=entry.held_out_error,
        gain_over_constant=constant.held_out_error / entry.held_out_error if entry.held_out_error else None,
        typical_error=entry.typical_miss,
        weibull_shape=entry.fit.shape if isinstance(entry.fit, Line) else None,
    )


def _doubts(table: RateTable, chosen: Scored, constant: Scored) -> list[Caveat]:
    doubts, terms = [], len(table.design.matrix)
    if chosen is not constant and not chosen.held_out_error < constant.held_out_error:
        doubts.append(Caveat("simpler_model_suffices", _NO_BETTER))
    if table.rate.size < ROWS_PER_TERM * terms:
        doubts.append(Caveat("few_rows", say(*_FEW_ROWS, rows=table.rate.size, terms=terms)))
    return doubts


def _verdict(comparison: Comparison, chosen: Scored, compared: bool) -> Text:
    accuracy = say(*_ACCURACY, miss=Percent(chosen.typical_miss))
    if not compared:
        return accuracy
    reason = _LOWEST if chosen is comparison.ranking[0] else _NOT_CLEARLY_BEATEN
    return join([say(*reason, family=chosen.family), accuracy])


_LOWEST = (
    "Use {family}: it has the lowest error on rows left out of the fit.",
    "Utilisez {family} : son erreur est la plus faible sur les lignes écartées de l’ajustement.",
)
_NOT_CLEARLY_BEATEN = (
    "Use {family}: on rows left out of the fit the network is ahead, but by no more than chance explains.",
    "Utilisez {family} : sur les lignes écartées de l’ajustement, le réseau ne le devance pas de plus que "
    "le hasard ne l’explique.",
)
_ACCURACY = (
    "The model predicts a rate that it has not seen to within {miss} half of the time.",
    "Le modèle prédit un taux qu’il n’a pas vu à {miss} près une fois sur deux.",
)
_NO_BETTER = Text(
    "On rows left out of the fit, this model does no better than one constant rate.",
    "Sur les lignes écartées de l’ajustement, ce modèle ne fait pas mieux qu’un taux constant.",
)
_FEW_ROWS = (
    "{rows} rates are few for {terms} term(s): the coefficients and the comparison are rough.",
    "{rows} taux, c’est peu pour {terms} terme(s) : les coefficients et la comparaison sont approximatifs.",
)

KIND = Kind(
    name="rate-regression",
    summary="Model a table of known failure rates",
    description=(
        "Predicts a constant failure rate from operating conditions. Compares a single rate, Cox's route, a "
        "log-linear regression and a neural network by mean squared error, on the fitted rows and "
        "cross-validated, and recommends on the second."
    ),
    request=RateRegressionRequest,
    result=RateRegressionResult,
    run=run,
    examples={
        "Compare the four models": {"data": examples.VALVE_RATES, "hidden_units": 5},
        "Log-linear with an interaction": {
            "family": "log_linear",
            "data": examples.VALVE_RATES,
            "interactions": [["pressure", "fluid"]],
        },
    },
    is_slow=lambda request: request.family in ("auto", "cox", "neural"),
)
