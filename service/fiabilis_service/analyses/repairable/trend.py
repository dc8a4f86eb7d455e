"""The `trend-test` kind."""

from typing import Annotated, Literal, Self

from pydantic import Field

from fiabilis_models.caveats import few_failures
from fiabilis_models.errors import NotEstimable
from fiabilis_models.repairable import trend
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import RepairableInput
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS
from fiabilis_service.analyses.repairable.stored import requested_histories
from fiabilis_service.schema import Number, Schema, Words


class TrendStatistic(Schema):
    statistic: Number
    p_value: Number
    """Two-sided."""
    leaning: Literal["increasing", "decreasing"]
    """The way in which the frequency of failures leans, whether or not significantly."""

    @classmethod
    def of(cls, test: trend.TrendTest) -> Self:
        leaning: Literal["increasing", "decreasing"] = "increasing" if test.increasing else "decreasing"
        return cls(statistic=test.statistic, p_value=test.p_value, leaning=leaning)


class TrendStatistics(Schema):
    failures: int
    """Those tested: a failure at which an asset's records stop only marks their end."""
    laplace: TrendStatistic
    """Against a constant rate. Standard normal; positive if failures come faster."""
    mil_hdbk_189: TrendStatistic
    """Against a constant rate. Chi-square on twice `failures` degrees of freedom; low if they speed up."""
    lewis_robinson: TrendStatistic
    """Laplace's test allowing for regular or bunched failures."""

    @classmethod
    def of(cls, tests: trend.TrendTests, **more: object) -> Self:
        return cls(
            failures=tests.laplace.failures,
            laplace=TrendStatistic.of(tests.laplace),
            mil_hdbk_189=TrendStatistic.of(tests.military_handbook),
            lewis_robinson=TrendStatistic.of(tests.lewis_robinson),
            **more,
        )


class TrendTestRequest(RepairableInput):
    significance: Annotated[float, Field(ge=0.0001, le=0.5)] = trend.SIGNIFICANCE
    """The accepted risk of finding a trend where there is none."""


class TrendTestResult(TrendStatistics):
    trend: Literal["increasing", "decreasing", "none_shown"]
    """A trend is declared when both Laplace and Lewis-Robinson are significant."""
    summary: Words


def run(request: TrendTestRequest, context: Context) -> TrendTestResult:
    tests = trend.trend_tests(requested_histories(request, context))
    if tests is None:
        raise NotEstimable(_TOO_FEW)
    context.warn(few_failures(tests.laplace.failures))
    found = trend.established_trend(tests, request.significance)
    if found is None:
        return TrendTestResult.of(tests, trend="none_shown", summary=_NONE_SHOWN)
    summary = say(
        "Failures come {direction} (p = {p_value}). Use a repairable fit rather than a life fit or a "
        "single MTBF.",
        "Les défaillances sont {direction} (p = {p_value}). Utilisez un ajustement réparable plutôt qu’une "
        "loi de durée de vie ou un MTBF unique.",
        direction=trend.FASTER if found.increasing else trend.SLOWER,
        p_value=found.p_value,
    )
    return TrendTestResult.of(tests, trend=TrendStatistic.of(found).leaning, summary=summary)


_TOO_FEW = Text(
    "A trend test needs 3 failures before the end of the records. Add history or similar assets.",
    "Un test de tendance demande 3 défaillances avant la fin de l’historique. Ajoutez de l’historique "
    "ou des équipements semblables.",
)
_NONE_SHOWN = Text(
    "No trend is established in the frequency of failures. This does not rule out a slight one, nor wear "
    "between repairs.",
    "Aucune tendance n’est établie dans la fréquence des défaillances. Cela n’exclut ni une tendance "
    "légère, ni une usure entre réparations.",
)

KIND = Kind(
    name="trend-test",
    summary="Test whether failures come faster or slower",
    description="The Laplace, MIL-HDBK-189 and Lewis-Robinson tests, on one asset or many. Each asset may "
    "have its own rate, and its records may stop at a time or at a failure.",
    request=TrendTestRequest,
    result=TrendTestResult,
    run=run,
    examples={"One asset": {"data": ONE_ASSET}, "Three pumps": {"data": THREE_PUMPS}},
)
