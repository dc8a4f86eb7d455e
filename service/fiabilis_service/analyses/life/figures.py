"""The parts that the results of life and repair-time fits share."""

from typing import Any, Self

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.choice import Choice, Verdict
from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.ranked import RankedFit
from fiabilis_models.life.ranks.positions import PlottingPosition
from fiabilis_models.life.simulate import negative_lives
from fiabilis_models.life.uncertainty import Measure
from fiabilis_models.text import Text
from fiabilis_service.analyses.fit_result import FitResult
from fiabilis_service.schema import Number, Schema, Words


class EstimatedValue(Schema):
    """A figure with its confidence interval. Null is unbounded, or not asked for."""

    value: Number
    lower: Number = None
    upper: Number = None

    @classmethod
    def all_of(cls, fit: LifeFit, measure: Measure) -> list[Self]:
        values = np.asarray(measure(fit.model), dtype=float).tolist()
        if fit.uncertainty is None:
            return [cls(value=value) for value in values]
        band = fit.uncertainty.bounds(measure)
        rows = zip(values, band.lower.tolist(), band.upper.tolist(), strict=True)
        return [cls(value=value, lower=lower, upper=upper) for value, lower, upper in rows]


class RankedFamily(Schema):
    family: str
    parameters: int
    """How many it has."""
    log_likelihood: Number
    aic: Number
    verdict: Verdict
    """`as_good`: it fits about as well or better, but not by enough. `unsupported`: see the note."""
    note: Words | None


class PaperLine(Schema):
    plotting_position: PlottingPosition
    """The one that was used."""
    r_squared: Number


class DistributionFitResult(FitResult):
    summary: Words
    """The result in plain words."""
    interval_method: IntervalMethod
    """The one that was used."""
    aic: Number
    """Akaike's criterion: on the same data, lower is better."""
    regression: PaperLine | None = None
    """For rank regression."""
    ranking: list[RankedFamily] | None = None
    """For `auto`: the chosen family, then the others by AIC."""
    reason: Words | None = None
    """For `auto`: why that family was chosen."""


def shared_fields(fit: LifeFit, choice: Choice | None, fixed_parameters: int = 0) -> dict[str, Any]:
    parameters = (
        choice.ranking[0].parameters if choice else len(fit.model.flat_parameters()) - fixed_parameters
    )
    fields: dict[str, Any] = {
        "interval_method": fit.uncertainty.method if fit.uncertainty else "none",
        "aic": 2 * (parameters - fit.log_likelihood),
    }
    if isinstance(fit, RankedFit):
        fields["regression"] = PaperLine(plotting_position=fit.position, r_squared=fit.r_squared)
    if choice:
        fields["ranking"] = [
            RankedFamily(**vars(candidate), aic=candidate.aic) for candidate in choice.ranking
        ]
        fields["reason"] = choice.reason
    return fields


def fit_caveats(fit: LifeFit) -> tuple[Caveat, ...]:
    return (*fit.caveats, *negative_lives(fit.model, _ANOTHER_FAMILY))


_ANOTHER_FAMILY = Text(
    "Unless the clock started late, try another family.",
    "À moins que le décompte n’ait commencé tard, essayez une autre loi.",
)
