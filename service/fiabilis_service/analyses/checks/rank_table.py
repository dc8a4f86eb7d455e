"""The `rank-table` kind: the points of a probability paper, with their rank bands."""

from fiabilis_models.life.ranks.positions import (
    PlottingPosition,
    Ranking,
    plotted_probability,
    position_for,
    rank_quantile,
)
from fiabilis_models.text import Percent, say
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.limits import MAX_POINTS
from fiabilis_service.schema import Confidence, Number, Schema, Words


class RankTableRequest(LifeInput):
    plotting_position: PlottingPosition = "auto"
    """`benard`: (i - 0.3)/(N + 0.4). `mean`: i/(N + 1). `median`: the exact median rank. `empirical`: i/N.
    `auto` takes `benard` up to 20 units, `mean` up to 50, then `empirical`."""
    confidence: Confidence = 0.9


class RankRow(Schema):
    time: float
    """Age at failure."""
    failures: int
    """1, unless there are over 10,000 failures: a row is then the middle one of so many."""
    rank: float
    """Among all units, adjusted for the suspensions before it."""
    unreliability: float
    """The fraction failed at which it is plotted."""
    lower: Number
    """The 5 % rank, at the default confidence."""
    upper: Number
    """The 95 % rank, at the default confidence."""


class RankTableResult(Schema):
    summary: Words
    plotting_position: PlottingPosition
    """The one that was used."""
    units: int
    """Failed and suspended."""
    confidence: float
    """The level of the rank bands."""
    rows: list[RankRow]
    """One per failure, in order of age."""


def run(request: RankTableRequest, context: Context) -> RankTableResult:
    ranking = Ranking.of(request.observations(context).sample())
    points, units, tail = ranking.points(MAX_POINTS), ranking.units, (1 - request.confidence) / 2
    plotted = plotted_probability(points.rank, units, request.plotting_position)
    bands = (rank_quantile(points.rank, units, level) for level in (tail, 1 - tail))
    rows = [
        RankRow(time=time, failures=failures, rank=rank, unreliability=fraction, lower=lower, upper=upper)
        for time, failures, rank, fraction, lower, upper in zip(
            points.time, points.weight, points.rank, plotted, *bands, strict=True
        )
    ]
    middle = rows[len(rows) // 2]
    summary = say(
        "By the age {time}, about {fraction} of such units have failed: between {lower} and {upper}, with "
        "{level} confidence. If the points line up on a probability paper, its family suits them.",
        "À l’âge {time}, environ {fraction} de ces unités sont défaillantes : entre {lower} et {upper}, avec "
        "une confiance de {level}. Si les points s’alignent sur un papier fonctionnel, sa loi leur convient.",
        time=middle.time,
        fraction=Percent(middle.unreliability),
        lower=Percent(middle.lower or 0.0),
        upper=Percent(middle.upper or 1.0),
        level=Percent(request.confidence),
    )
    return RankTableResult(
        summary=summary,
        plotting_position=position_for(request.plotting_position, units),
        units=round(units),
        confidence=request.confidence,
        rows=rows,
    )


KIND = Kind(
    name="rank-table",
    summary="Rank failures for a probability paper",
    description="The rank of each failure, adjusted for suspensions, with its plotting position and its "
    "5 % and 95 % ranks. Its plots show the points on each paper. For a fitted line, use `life-fit`.",
    request=RankTableRequest,
    result=RankTableResult,
    run=run,
    examples={"Six bearings": {"data": {"time": [400e3, 130e3, 980e3, 270e3, 660e3, 520e3]}}},
)
