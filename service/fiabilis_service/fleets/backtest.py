"""A backtest: the fleet refitted at past dates from what was known then, and scored on what followed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple, get_args

import numpy as np
from sqlalchemy import Connection

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import FEW_FAILURES, Caveat
from fiabilis_models.errors import NotEstimable, Refusal
from fiabilis_models.fleet.counts import Counts, total
from fiabilis_models.fleet.pool import learn_pool
from fiabilis_models.fleet.scores import in_top_fifth, mean_advantage, mtbf_forecasts
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Commit, Context, Kind
from fiabilis_service.fleets.groups import groups_of, histories_of
from fiabilis_service.fleets.observed import Observed, observe, records_of
from fiabilis_service.fleets.recipe import FleetRecipe, FleetRunRequest
from fiabilis_service.fleets.results import (
    BacktestDate,
    BacktestResult,
    Forecaster,
    ForecastScore,
    count_bounds,
)
from fiabilis_service.history.moments import DAY
from fiabilis_service.history.rules import HistoryRules
from fiabilis_service.history.source import AssetHistory
from fiabilis_service.history.timeline import Timeline
from fiabilis_service.store import changes, fleets
from fiabilis_service.store.columns import now

MOST_ASSETS = 2000
FORECASTERS: tuple[Forecaster, ...] = get_args(Forecaster)


class Outcome(NamedTuple):
    """What is known today of an asset."""

    watched_until: float
    failures_known_at: Floats


class Trial(NamedTuple):
    """One group at one date. `scores`, by forecaster and asset: sort key, log score, coverage."""

    failures: Floats
    scores: Floats
    sums: tuple[float, float, float]
    shared_variance: float


def run(request: FleetRunRequest, context: Context) -> Commit[BacktestResult]:
    recipe, trials = request.recipe, defaultdict(list)
    with context.database.snapshot() as connection:
        whole = groups_of(connection, recipe).values()
        share = MOST_ASSETS / sum(map(len, whole))
        groups = [dict(islice(members.items(), math.ceil(share * len(members)))) for members in whole]
        outcomes = {
            one.asset.id: _outcome(one, timeline)
            for members in groups
            for one, timeline in _observable(histories_of(connection, members), request.rules)
        }
        end = max((outcome.watched_until for outcome in outcomes.values()), default=0.0)
        dates = [end - back * recipe.horizon_days * DAY for back in range(recipe.backtest_dates, 0, -1)]
        for done, members in enumerate(groups):
            loaded = [
                history for history in histories_of(connection, members) if history.asset.id in outcomes
            ]
            for number, date in enumerate(dates):
                context.progress((done + number / len(dates)) / len(groups))
                if trial := _try(recipe, loaded, outcomes, date):
                    trials[date].append(trial)
    if not trials:
        raise NotEstimable(_TOO_SHORT)
    result = _result(request, len(outcomes), dict(sorted(trials.items())))
    context.warn(
        caveat for caveat, met in ((_FEW, result.failures < FEW_FAILURES), (_SAMPLED, share < 1)) if met
    )

    def write(connection: Connection) -> BacktestResult:
        fleets.find(connection, request.fleet, lock=True)
        changes.record(connection, "backtest.succeeded", request.fleet, context.analysis_id or "")
        fleets.close_run(connection, context.analysis_id or "", published_at=now())
        return result

    return Commit(write)


def _observable(loaded: Iterable[AssetHistory], rules: HistoryRules) -> Iterator[tuple[Observed, Timeline]]:
    for history in loaded:
        with suppress(Refusal):
            one, timeline = observe(history, rules)
            if timeline:
                yield one, timeline


def _outcome(one: Observed, timeline: Timeline) -> Outcome:
    # The same rule as for what a timeline knows at a date, so that no failure counts on both sides.
    entries = (outage.stops[0].entry for outage in timeline.outages if outage.age > timeline.start_age)
    return Outcome(one.as_of, np.sort([entry.start + entry.date_only for entry in entries]))


def _try(
    recipe: FleetRecipe, loaded: Sequence[AssetHistory], outcomes: dict[str, Outcome], date: float
) -> Trial | None:
    """None unless the group had a horizon's worth of history, and an asset was in use afterwards."""
    horizon = recipe.horizon_days * DAY
    if date < _EARLIEST:
        return None
    known = list(_observable(loaded, recipe.rules_until(datetime.fromtimestamp(date, UTC))))
    if all(timeline.window.start > date - horizon for _, timeline in known):
        return None
    records = records_of([one for one, _ in known])
    watched, failures = np.array([_sequel(one, outcomes[one.asset.id], date, horizon) for one, _ in known]).T
    usage = records.pace * recipe.horizon_days * watched
    if not (kept := usage > 0).any():
        return None
    pool = learn_pool(records, recipe.horizon_days, recipe.family, recipe.covariates)
    model = pool.forecast(records, recipe.horizon_days * watched)
    forecasts = [counts.only(kept) for counts in (model, *mtbf_forecasts(records, usage))]
    scores = np.array([_scores(counts, failures[kept], recipe.confidence) for counts in forecasts])
    # The order of the list must not know whose records will stop; a CMMS sorts by the MTBF itself.
    scores[:, 0] /= np.array([watched, usage, usage])[:, kept]
    return Trial(failures[kept], scores, forecasts[0].sums, pool.dynamics.shared_variance)


def _sequel(one: Observed, outcome: Outcome, date: float, horizon: float) -> tuple[float, int]:
    """The share of the horizon for which it was watched, and its failures then.

    An asset whose records stop within the horizon is scored up to there: a failure is often why they stop.
    """
    until = min(one.as_of + horizon, outcome.watched_until)
    if one.as_of <= date - horizon or until <= one.as_of:
        return 0.0, 0
    before, after = np.searchsorted(outcome.failures_known_at, (one.as_of, until), side="right")
    return (until - one.as_of) / horizon, int(after - before)


def _scores(counts: Counts, failures: Floats, confidence: float) -> Floats:
    lower, upper = counts.bounds(confidence)
    return np.array(
        [counts.mean, counts.log_probability(failures), (lower <= failures) & (failures <= upper)]
    )


def _result(request: FleetRunRequest, assets: int, trials: dict[float, list[Trial]]) -> BacktestResult:
    confidence, dates, sums = request.recipe.confidence, [], []
    for date, groups in trials.items():
        failures, scores = (
            np.concatenate([t.failures for t in groups]),
            np.concatenate([t.scores for t in groups], 2),
        )
        sums.append([(log.sum(), held.sum(), in_top_fifth(mean, failures)) for mean, log, held in scores])
        ahead = total((trial.sums, trial.shared_variance) for trial in groups)
        dates.append(
            BacktestDate(
                date=datetime.fromtimestamp(date, UTC),
                assets=failures.size,
                failures=int(failures.sum()),
                expected_failures=float(ahead.mean[0]),
                bounds=count_bounds(ahead, confidence),
            )
        )
    logs, held, top = np.array(sums).T
    forecasts, all_failures = (
        np.array([date.assets for date in dates], float),
        sum(date.failures for date in dates),
    )
    by_name = {
        name: ForecastScore(
            log_score=logs[at].sum() / forecasts.sum(),
            coverage=held[at].sum() / forecasts.sum(),
            top_fifth_share=top[at].sum() / all_failures if all_failures and forecasts.max() > 1 else None,
            advantage=Bounds.of(mean_advantage(logs[0] - logs[at], forecasts, confidence)) if at else None,
        )
        for at, name in enumerate(FORECASTERS)
    }
    summary = say(
        "Over {forecasts} past forecasts, the model did {own} each asset's own MTBF and {group} the group's "
        "MTBF. Its {confidence} intervals held the true number of failures {coverage} of the time.",
        "Sur {forecasts} prévisions passées, le modèle a fait {own} la MTBF propre à chaque équipement et "
        "{group} la MTBF du groupe. Ses intervalles à {confidence} contenaient le vrai nombre de "
        "défaillances dans {coverage} des cas.",
        forecasts=int(forecasts.sum()),
        own=_verdict(by_name["own_mtbf"].advantage, all_failures),
        group=_verdict(by_name["group_mtbf"].advantage, all_failures),
        confidence=Percent(confidence),
        coverage=Percent(by_name["model"].coverage),
    )
    return BacktestResult(
        summary=summary,
        fleet=request.fleet,
        horizon_days=request.recipe.horizon_days,
        confidence=confidence,
        assets=assets,
        forecasts=int(forecasts.sum()),
        failures=all_failures,
        scores=by_name,
        dates=dates,
    )


def _verdict(advantage: Bounds | None, failures: int) -> Text:
    advantage = advantage if failures >= FEW_FAILURES else None
    if advantage and (advantage.lower or 0) > 0:
        return Text("better than", "mieux que")
    if advantage and (advantage.upper or 0) < 0:
        return Text("worse than", "moins bien que")
    return Text("neither clearly better nor worse than", "ni nettement mieux ni moins bien que")


_EARLIEST = datetime(1800, 1, 1, tzinfo=UTC).timestamp()
_TOO_SHORT = Text(
    "A backtest needs records at least twice as long as the horizon.",
    "Un test rétrospectif demande un historique au moins deux fois plus long que l’horizon.",
)
_FEW = Caveat(
    "few_failures",
    Text(
        "Too few failures followed these dates to judge the forecasts. Raise backtest_dates.",
        "Trop peu de défaillances ont suivi ces dates pour juger les prévisions. Augmentez backtest_dates.",
    ),
)
_SAMPLED = Caveat(
    "sampled",
    Text(
        f"About {MOST_ASSETS} of the assets were tested, the same share of each group.",
        f"Environ {MOST_ASSETS} équipements ont été testés, en même proportion dans chaque groupe.",
    ),
)

KIND = Kind(
    "fleet-backtest", "Backtest a fleet", __doc__, FleetRunRequest, BacktestResult, run, {}, routed=False
)
