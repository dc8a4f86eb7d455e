"""From an asset's events to the record that the pooled model takes."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fiabilis_models.errors import NotEstimable, Refusal
from fiabilis_models.fleet.records import Record, Records
from fiabilis_models.indicators.tally import Tally
from fiabilis_models.repairable.histories import END, KINDS, START
from fiabilis_models.text import Text
from fiabilis_service.analyses.remarks import Failure
from fiabilis_service.fleets.groups import traits
from fiabilis_service.history.moments import DAY, seconds
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.observations import rows_of
from fiabilis_service.history.rules import HistoryRules
from fiabilis_service.history.source import AssetHistory, nothing_observed
from fiabilis_service.history.timeline import Timeline, timeline_of
from fiabilis_service.jobs.outcomes import CRASHED
from fiabilis_service.store.assets import Asset
from fiabilis_service.store.database import is_outage

# An asset is expected to be used as it was over this long.
PACE_SECONDS = 365 * DAY

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Observed:
    asset: Asset
    record: Record
    as_of: float
    notes: Counter[Note]
    tally: Tally = field(default_factory=Tally)


def observe(history: AssetHistory, rules: HistoryRules) -> tuple[Observed, Timeline | None]:
    """Refuses an asset that cannot be put on the clock. One that has only just come has no timeline."""
    asset, entries, span = history
    notes: Counter[Note] = Counter()
    timeline = timeline_of(asset, entries, span, rules, notes)
    if timeline and (rows := rows_of(timeline, notes)):
        rows = rows if rows[0].kind == "start" else [rows[0]._replace(time=0.0, kind="start"), *rows]
        window, time = timeline.window, np.array([row.time for row in rows])
        dated = [
            (timeline.start_age, window.start),
            *((outage.age, outage.start) for outage in timeline.outages),
        ]
        ages, instants = zip(*dated, (timeline.end_age, window.end), strict=True)
        day = np.interp(time + (timeline.end_age - time[-1]), ages, instants) / DAY
        since = max(window.start, window.end - PACE_SECONDS)
        used = timeline.end_age - (
            timeline.start_age if since == window.start else timeline.ageing.ages([since])[0]
        )
        kind = np.array([KINDS.index(row.kind) for row in rows])
        record = Record(time, kind, day, float(used) * DAY / (window.end - since), traits(asset))
        return Observed(asset, record, window.end, +notes), timeline
    in_service = seconds(asset.in_service_at)
    if span and in_service is not None and in_service >= span.last:
        record = Record(
            np.zeros(2), np.array([START, END]), np.full(2, span.last / DAY), math.nan, traits(asset)
        )
        return Observed(asset, record, in_service, Counter()), None
    account = Account()
    account.add(asset.id, notes)
    raise nothing_observed(account)


def records_of(group: Sequence[Observed]) -> Records:
    """A new asset is expected to be used as its peers are."""
    paces = [one.record.pace for one in group if not math.isnan(one.record.pace)]
    if not paces:
        raise NotEstimable(_UNUSED)
    usual = float(np.median(paces))
    return Records([replace(o.record, pace=usual) if math.isnan(o.record.pace) else o.record for o in group])


def failure_of(error: Exception) -> Failure:
    """Why an asset or a group fails alone. Call it while handling the error."""
    if isinstance(error, Refusal):
        return Failure.of(error)
    if is_outage(error):
        raise error
    log.exception("A part of a fleet crashed")
    return CRASHED


_UNUSED = Text(
    "No asset of its group has any recorded usage yet.",
    "Aucun équipement de son groupe n’a encore d’usage enregistré.",
)
