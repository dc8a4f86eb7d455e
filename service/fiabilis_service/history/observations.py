"""From histories to the columns that a fit takes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.trend import trend_caveats
from fiabilis_models.text import Text, say
from fiabilis_service.data import LifeData, RepairableData
from fiabilis_service.history.coverage import Window
from fiabilis_service.history.lives import Life, durations_of, lives_of, settle_first_lives
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.source import AssetHistory, Source, nothing_observed, timelines
from fiabilis_service.history.timeline import Timeline
from fiabilis_service.limits import MAX_COVARIATES, MAX_ROWS
from fiabilis_service.store.assets import Asset

Data = TypeVar("Data", LifeData, RepairableData)

# With fewer, new parts that wear out together would pass for a trend.
FAILURES_FOR_TREND = 3


class Watched(NamedTuple):
    asset: Asset
    window: Window
    age_known: bool
    start_age: float
    end_age: float
    failures: int

    @classmethod
    def of(cls, line: Timeline) -> "Watched":
        return cls(line.asset, line.window, line.age_known, line.start_age, line.end_age, len(line.outages))


class Row(NamedTuple):
    asset: str
    time: float
    kind: str


@dataclass(frozen=True)
class Derived(Generic[Data]):
    data: Data
    watched: list[Watched]
    account: Account
    caveats: list[Caveat]


def life_data(
    loaded: Iterable[AssetHistory], source: Source, all_covariates: bool = False
) -> Derived[LifeData]:
    account, watched = Account(), []
    lives: list[Life] = []
    repeated: list[Row] = []
    for timeline in timelines(loaded, source, account):
        notes: Counter[Note] = Counter()
        if source.sample == "lives":
            lives += lives_of(timeline, source, notes)
            repeated += _failure_rows(timeline)
        else:
            lives += durations_of(timeline, source, notes)
        account.add(timeline.asset.id, notes)
        watched.append(Watched.of(timeline))
        _require_few(len(lives))
    if not (lives := settle_first_lives(lives, source.first_life, account)):
        raise nothing_observed(account)
    names = [life.asset for life in lives]
    data = LifeData(
        time=[life.time for life in lives],
        failed=[life.failed for life in lives],
        entry=[life.entry for life in lives] if any(life.entry for life in lives) else None,
        mode=[life.mode for life in lives] if any(life.mode for life in lives) else None,
        asset=names,
        covariates=_covariates(names, watched, source.covariates, all_covariates),
    )
    trend = trend_caveats(Histories.of(**columns_of(repeated))) if repeated else ()
    return Derived(data, watched, account, [*account.caveats(), *trend])


def repairable_data(
    loaded: Iterable[AssetHistory], source: Source, all_covariates: bool = False
) -> Derived[RepairableData]:
    if source.sample != "lives":
        raise InvalidInput(_ONLY_LIVES, "source.sample")
    account, watched = Account(), []
    rows: list[Row] = []
    for timeline in timelines(loaded, source, account):
        notes: Counter[Note] = Counter()
        rows += rows_of(timeline, notes)
        account.add(timeline.asset.id, notes)
        watched.append(Watched.of(timeline))
        _require_few(len(rows))
    if not rows:
        raise nothing_observed(account)
    columns = columns_of(rows)
    covariates = _covariates(columns["asset"], watched, source.covariates, all_covariates)
    return Derived(RepairableData(**columns, covariates=covariates), watched, account, account.caveats())


def rows_of(timeline: Timeline, notes: Counter[Note]) -> list[Row]:
    """One asset's rows of `RepairableData`. Ages count from the last replacement before observation."""
    name, start = timeline.asset.id, timeline.start_age
    notes["at_start"] += len(timeline.outages) - len(timeline.failure_ages)
    if timeline.end_age <= start:
        return []
    renewals = [mark.age for mark in timeline.marks if mark.kind == "replacement" and mark.age <= start]
    notes["age_from_records"] += not (timeline.age_known or renewals)
    born = max(renewals, default=0.0)
    rows = [Row(name, start - born, "start")] if start > born else []
    marks = [mark for mark in timeline.marks if mark.age > start and mark.kind != "other_failure"]
    rows += [Row(name, mark.age - born, mark.kind) for mark in marks]
    return [*rows, Row(name, timeline.end_age - born, "end")]


def _failure_rows(timeline: Timeline) -> list[Row]:
    name, ages = timeline.asset.id, timeline.failure_ages
    if len(ages) < FAILURES_FOR_TREND:
        return []
    failures = [Row(name, age - timeline.start_age, "failure") for age in ages]
    return [*failures, Row(name, timeline.end_age - timeline.start_age, "end")]


def columns_of(rows: Sequence[Row]) -> dict[str, Any]:
    return dict(zip(Row._fields, map(list, zip(*rows, strict=True)), strict=True))


def _covariates(
    rows: Sequence[str], watched: Sequence[Watched], names: Sequence[str] | None, everything: bool
) -> dict[str, list[float | str | None]] | None:
    """Null where an asset has no value."""
    if names is None:
        names = sorted({name for one in watched for name in one.asset.covariates}) if everything else []
    if len(names) > MAX_COVARIATES:
        raise InvalidInput(_TOO_MANY_COVARIATES, "source.covariates")
    values: Mapping[str, Mapping[str, float | str | None]] = {
        one.asset.id: {"type": one.asset.type, "site": one.asset.site, **one.asset.covariates}
        for one in watched
    }
    columns = {name: [values[asset].get(name) for asset in rows] for name in names}
    for name, column in columns.items():
        if all(value is None for value in column):
            reason = say(
                "None of these assets has the covariate {name}.",
                "Aucun de ces équipements n’a la covariable {name}.",
                name=name,
            )
            raise InvalidInput(reason, "source.covariates")
    return columns or None


def _require_few(rows: int) -> None:
    if rows > MAX_ROWS:
        reason = say(
            "These histories give over {most} rows. Choose fewer assets or a shorter period.",
            "Ces historiques donnent plus de {most} lignes. Réduisez la sélection ou la période.",
            most=float(MAX_ROWS),
        )
        raise InvalidInput(reason, "source")


_ONLY_LIVES = Text(
    "Repair times and downtimes are samples for a life law, not for a repairable model.",
    "Les durées de réparation et d’arrêt s’ajustent par une loi de durée, non par un modèle réparable.",
)
_TOO_MANY_COVARIATES = Text(
    f"These assets have over {MAX_COVARIATES} covariates. Name those to use.",
    f"Ces équipements ont plus de {MAX_COVARIATES} covariables. Nommez celles à utiliser.",
)
