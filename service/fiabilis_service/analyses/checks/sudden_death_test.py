"""The `sudden-death-test` kind: the life of single units, from the first failure of each group."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fiabilis_models.fits import Model
from fiabilis_models.life.ranks.lines import Direction
from fiabilis_models.life.testing.sudden_death import SuddenDeath, plausible_lives, sudden_death
from fiabilis_models.progress import Progress
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.analyses.fit_result import Bounds, FitResult, ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.data import LifeData
from fiabilis_service.schema import Confidence, Number, Seed, Words
from fiabilis_service.store.analyses import StoredAnalysis

_DIRECTIONS: dict[str, Direction] = {"rank_regression_x": "x", "rank_regression_y": "y"}


class SuddenDeathTestRequest(LifeInput):
    """One row per group: the age at its first failure, or a suspension if it was stopped without one."""

    group_size: Annotated[int, Field(ge=1, le=1_000_000)]
    """Units in each group."""
    method: Literal["mle", "rank_regression_x", "rank_regression_y"] = "mle"
    """Rank regression, at Benard's positions, is the construction on Weibull paper."""
    confidence: Confidence = 0.9
    seed: Seed = 0


class SuddenDeathTestResult(FitResult):
    """`model` is the Weibull law of single units."""

    summary: Words
    first_failure_model: ModelSpec
    """The sudden-death line: the law of a group's first failure."""
    b10: Number
    """The age by which 10 % of single units fail."""
    b10_interval: Bounds
    """Two-sided."""
    mean: Number
    """The mean life of single units."""
    mean_interval: Bounds
    """Two-sided."""


def run(request: SuddenDeathTestRequest, context: Context) -> SuddenDeathTestResult:
    groups = request.observations(context).sample()
    regress = _DIRECTIONS.get(request.method)
    found = sudden_death(groups, request.group_size, regress, request.confidence, request.seed)
    context.warn(found.fit.caveats)
    return SuddenDeathTestResult.of(
        found.fit,
        request.confidence,
        summary=_summary(found, request.confidence),
        first_failure_model=ModelSpec.of(found.first_failures),
        b10=found.b10,
        b10_interval=Bounds.of(found.b10_interval),
        mean=found.fit.model.mean(),
        mean_interval=Bounds.of(found.mean_interval),
    )


def draw_models(
    stored: StoredAnalysis, count: int, rng: np.random.Generator, progress: Progress
) -> list[Model]:
    groups = LifeData.model_validate(stored.data).sample()
    return list(plausible_lives(groups, stored.request["group_size"], count, rng, progress))


def _summary(found: SuddenDeath, confidence: float) -> Text:
    return say(
        "One unit in ten fails by the age {b10} (between {lower} and {upper}, with {level} confidence). The "
        "mean life, about {mean}, is extrapolated: this test only sees the earliest failures.",
        "Une unité sur dix est défaillante à l’âge {b10} (entre {lower} et {upper}, avec une confiance de "
        "{level}). La durée de vie moyenne, environ {mean}, est extrapolée : cet essai ne voit que les "
        "défaillances les plus précoces.",
        b10=found.b10,
        lower=found.b10_interval.lower,
        upper=found.b10_interval.upper,
        level=Percent(confidence),
        mean=found.fit.model.mean(),
    )


KIND = Kind(
    name="sudden-death-test",
    summary="Read a sudden-death test",
    description="Units were tested in equal groups, each stopped at its first failure. Gives the Weibull "
    "law of single units, with its B10 life.",
    request=SuddenDeathTestRequest,
    result=SuddenDeathTestResult,
    run=run,
    examples={
        "Ten groups of eight solenoid valves": {
            "data": {"time": [120, 200, 270, 330, 400, 460, 540, 620, 740, 930]},
            "group_size": 8,
        }
    },
)
