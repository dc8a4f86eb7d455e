"""The results of a refit and of a backtest."""

from datetime import datetime
from typing import Literal, TypeAlias

from fiabilis_models.fleet.counts import Counts
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.remarks import Failure
from fiabilis_service.schema import Number, Schema, Words

Forecaster: TypeAlias = Literal["model", "own_mtbf", "group_mtbf"]


class FailedAsset(Failure):
    asset: str


class FleetGroup(Schema):
    name: str
    assets: int
    failures: int
    """Those that its law rests on."""
    family: str
    shape: float
    effects: dict[str, float]
    """What a covariate's level, or one standard deviation more of it, multiplies the rate by."""
    summary: Words


class FleetSpares(Schema):
    """Over the horizon, if each failure and each preventive renewal takes one part."""

    service_level: float
    for_failures: int
    """As if no preventive renewal were done, which errs on the safe side."""
    planned: int
    stock: int


class RankedAsset(Schema):
    asset: str
    expected_failures: float
    failures_bounds: Bounds


class RefitResult(Schema):
    summary: Words
    fleet: str
    as_of: datetime
    """Where the records stop."""
    horizon_days: float
    confidence: float
    assets: int
    """In the risk list: `refitted`, `unchanged`, `pinned` and `failed` together."""
    refitted: int
    unchanged: int
    pinned: int
    failed: int
    retired: int
    """They inform their group, and get no forecast."""
    changed: int
    """Materially, since the last refit."""
    worse_than_peers: int
    expected_failures: float
    """Like what follows, without the failed assets and those whose records stop long before."""
    failures_bounds: Bounds
    expected_cost: Number
    """Null unless every asset's cost of a failure is known."""
    spares: FleetSpares
    groups: list[FleetGroup]
    """The 200 largest."""
    top: list[RankedAsset]
    """The 20 assets with most failures to come."""
    failures: list[FailedAsset]
    """The first 100; the risk list has them all."""


class ForecastScore(Schema):
    log_score: float
    """The mean logarithm of the chance given to the number of failures that came. Higher is better."""
    coverage: float
    """The share of prediction intervals that held that number."""
    top_fifth_share: Number
    """The share of the failures that fell on the first fifth of the list; 0.2 is chance."""
    advantage: Bounds | None
    """An interval on the model's log score less this one's. Null for the model itself."""


class BacktestDate(Schema):
    date: datetime
    assets: int
    failures: int
    expected_failures: float
    bounds: Bounds


class BacktestResult(Schema):
    summary: Words
    fleet: str
    horizon_days: float
    confidence: float
    assets: int
    forecasts: int
    failures: int
    scores: dict[Forecaster, ForecastScore]
    dates: list[BacktestDate]


def count_bounds(count: Counts, confidence: float) -> Bounds:
    lower, upper = count.bounds(confidence)
    return Bounds(lower=float(lower[0]), upper=float(upper[0]))
