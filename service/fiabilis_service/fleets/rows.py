"""The row that a refit stores for each asset."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, TypeAlias

import numpy as np

from fiabilis_models.errors import NotEstimable
from fiabilis_models.fleet.advice import renewal_interval, since_renewal
from fiabilis_models.fleet.ahead import MOST_EVENTS, failures_ahead
from fiabilis_models.fleet.pool import Pool
from fiabilis_models.fleet.records import Record, Records
from fiabilis_models.indicators.rates import ratio
from fiabilis_models.text import Text
from fiabilis_service.analyses.asset_model import BASIS, AssetModel, Basis
from fiabilis_service.analyses.remarks import Failure
from fiabilis_service.fleets.observed import Observed, records_of
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.history.moments import DAY
from fiabilis_service.store.asset_models import StoredModel

Row: TypeAlias = dict[str, Any]

# A change is material if the failures expected move by this factor and by this many.
MATERIAL_FACTOR, MATERIAL_FAILURES = 1.5, 0.05
FURTHEST_DUE_DAYS = 36_500


def forecast_rows(
    recipe: FleetRecipe,
    pool: Pool,
    group: Sequence[Observed],
    in_use: Sequence[bool],
    pins: Mapping[str, StoredModel],
    digests: Mapping[str, int],
) -> list[Row]:
    """For the assets in use."""
    records, ageing = records_of(group), replace(pool.ageing, effects=())
    levels, p_values = pool.assess(records)
    states, group_failures = ageing.law.states(records.histories), round(sum(pool.dynamics.failures))
    recorded_cost = ratio(
        sum(one.tally.cost for one in group), sum(one.tally.costed_failures for one in group)
    )
    # Assets are forecast together where they share a law: all of them, but for the pinned ones.
    by_law: dict[Any, list[tuple[Row, Basis, Record]]] = {}
    for at in np.flatnonzero(in_use).tolist():
        one, record = group[at], records.each[at]
        basis = Basis(
            ageing=ageing,
            level=float(levels.mean[at]),
            variance=float(levels.variance[at]),
            period_variance=float(levels.period_variance[at]),
            state=states[at],
            age=float(record.time[-1]),
            group_failures=group_failures,
            events_digest=digests[one.asset.id],
            notes=dict(one.notes),
        )
        row = _facts(recipe, one, recorded_cost) | {
            "own_share": levels.own_share[at],
            "peer_p_value": p_values[at],
        }
        if (pin := pins.get(one.asset.id)) and pin.unit == row["unit"]:
            held = AssetModel.of(pin).basis
            state = held.ageing.law.states(Records([record]).histories)[0]
            basis = replace(
                held, state=state, age=basis.age, events_digest=basis.events_digest, notes=basis.notes
            )
            row |= {"status": "pinned", "pinned_id": pin.id, "own_share": pin.own_share}
        by_law.setdefault(basis.ageing, []).append(
            (row | _advice(recipe, one, record, basis, row), basis, record)
        )
    for items in by_law.values():
        _add_forecasts(recipe, items)
    return [
        {name: _storable(value) for name, value in row.items()}
        for items in by_law.values()
        for row, _, _ in items
    ]


def _facts(recipe: FleetRecipe, one: Observed, recorded_cost: float) -> Row:
    asset, tally = one.asset, one.tally
    stated = asset.failure_cost or recipe.failure_cost
    lost_production = (asset.downtime_cost_per_hour or 0.0) * (tally.mdt if tally.timed_failures else 0.0)
    return {
        "asset": asset.id,
        "as_of": datetime.fromtimestamp(one.as_of, UTC),
        "unit": recipe.source.usage_unit.en,
        "horizon_days": recipe.horizon_days,
        "confidence": recipe.confidence,
        "failure_cost": stated or (recorded_cost + lost_production if recorded_cost > 0 else math.nan),
        "cost_is_recorded": not stated and recorded_cost > 0,
        "failures": round(tally.failures),
        "usage": tally.usage,
        "mtbf": tally.mtbf,
        "mean_downtime": tally.mdt,
        "availability": tally.availability,
    }


def _advice(recipe: FleetRecipe, one: Observed, record: Record, basis: Basis, facts: Row) -> Row:
    process = basis.process
    row = {"family": process.family, **process.parameters(), "basis": BASIS.dump_python(basis, mode="json")}
    cost_ratio = facts["failure_cost"] / (one.asset.preventive_cost or recipe.preventive_cost or math.nan)
    if cost_ratio > 1 and (interval := renewal_interval(basis.ageing, process.law.scale, cost_ratio)):
        days = ratio(max(interval - since_renewal(basis.ageing, record, basis.state), 0.0), record.pace)
        due = datetime.fromtimestamp((one.as_of + days * DAY) // 1, UTC) if days < FURTHEST_DUE_DAYS else None
        row |= {"preventive_interval": interval, "preventive_due_at": due}
    return row


def _add_forecasts(recipe: FleetRecipe, items: list[tuple[Row, Basis, Record]]) -> None:
    rows, bases, records = zip(*items, strict=True)
    level, variance = np.array([(basis.level, basis.period_variance) for basis in bases]).T
    states = [basis.state for basis in bases]
    counts = failures_ahead(bases[0].ageing, level, variance, states, records, recipe.horizon_days)
    if not np.isfinite(counts.variance).all() or (counts.shift and counts.mean.max() > MOST_EVENTS / 2):
        raise NotEstimable(_TOO_MANY)
    columns = (counts.above(0), counts.mean, counts.variance, *counts.bounds(recipe.confidence))
    for row, probability, mean, spread, lower, upper in zip(
        rows, *(column.tolist() for column in columns), strict=True
    ):
        row |= {"failure_probability": probability, "expected_failures": mean, "failures_lower": lower}
        row |= {"failures_upper": upper, "expected_cost": mean * row["failure_cost"], "variance": spread}


def _storable(value: Any) -> Any:
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def with_change(row: Row, previous: StoredModel | None) -> Row:
    if previous is None or previous.family is None:
        return row | {"change": "new"}
    before = previous.expected_failures * row["horizon_days"] / previous.horizon_days
    low, high = sorted((before, row["expected_failures"]))
    if high > MATERIAL_FACTOR * low and high - low > MATERIAL_FAILURES:
        return row | {"change": "higher" if before == low else "lower"}
    return row | {"change": "family" if row["family"] != previous.family else None}


def failed_row(asset: str, previous: StoredModel | None, failure: Failure) -> Row:
    """It repeats the last good forecast, which keeps its own date."""
    error = {"code": failure.code, "en": failure.detail.en, "fr": failure.detail.fr}
    kept = previous._asdict() if previous else {}
    return kept | {"asset": asset, "status": "failed", "change": None, "error": error}


def failure_in(stored: StoredModel) -> Failure:
    return Failure(code=stored.error["code"], detail=Text(stored.error["en"], stored.error["fr"]))


_TOO_MANY = Text(
    "An asset of its group would fail hundreds of times within the horizon. Shorten it, or use the family "
    "hpp.",
    "Un équipement de son groupe défaillirait des centaines de fois sur l’horizon. Raccourcissez-le, ou "
    "prenez la famille hpp.",
)
