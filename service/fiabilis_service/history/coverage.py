"""Between which dates an asset was watched.

A date that the user states holds. Otherwise the records reach as far as the events of the assets that came
with it, never to the present: the answer depends on the data alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from fiabilis_service.history.moments import DAY, seconds
from fiabilis_service.history.notes import Note
from fiabilis_service.history.rules import ObservedPeriod
from fiabilis_service.store.assets import Asset
from fiabilis_service.store.histories import Extent

# Chances of a silence, at a steady pace of events, under which it is pointed out or not believed.
DOUBTFUL = 1e-3
UNBELIEVABLE = 1e-6
# One asset's events come in bursts, so its own silence needs more evidence.
UNBELIEVABLE_ALONE = 1e-9
EVENTS_TO_JUDGE_ALONE = 20
# With this many events per asset, a long first silence is not that of new parts yet to wear out.
REPEATED_EVENTS = 5
YEAR = 365 * DAY

_Key: TypeAlias = tuple[str | None, str | None]


@dataclass(frozen=True)
class RecordSpan:
    """The dates that the events of some assets cover together."""

    first: float
    last: float
    events: int
    # The last event of all, even one far beyond `last`. Any later one was dated in the future.
    latest: float
    # The chance of no event between the assets' entries into service and `first`, had records been kept.
    chance_from_service: float = 1.0
    reaches_service: bool = True

    def chance_of_silence(self, length: float) -> float:
        return _chance_of_silence(self.last - self.first, length, self.events)


@dataclass(frozen=True)
class Window:
    """Events from `records_from` on set the ages; those from `start` to `end` are observed."""

    records_from: float
    start: float
    end: float


class Coverage:
    """The span of each record set. Build it once for any number of batches of its assets."""

    def __init__(self, extents: Iterable[Extent]) -> None:
        groups: dict[_Key, list[Extent]] = defaultdict(list)
        for extent in extents:
            groups[_key(extent)].append(extent)
        self._spans = {key: _span(group) for key, group in groups.items()}
        self._widest = max(filter(None, self._spans.values()), key=lambda s: (s.events, s.last), default=None)

    def span_of(self, asset: Asset) -> RecordSpan | None:
        """A set without any event takes the span of the largest one beside it."""
        return self._spans.get(_key(asset)) or self._widest


def window_of(
    asset: Asset,
    starts: Sequence[float],
    closing_stop: float | None,
    span: RecordSpan | None,
    period: ObservedPeriod,
    notes: Counter[Note],
) -> Window | None:
    """`starts` are the distinct instants of its events up to the period's end, in order. None if unknown."""
    since, until = seconds(period.start, asset.time_zone), seconds(period.end, asset.time_zone)
    if span and starts and (starts[0] > span.last + DAY or starts[-1] < span.first):
        # Its history is of another time than those it came with.
        span = RecordSpan(starts[0], starts[-1], len(starts), starts[-1], reaches_service=False)
    first = _records_from(asset, starts, span, since, notes)
    last = _records_until(asset, starts, closing_stop, span, until, notes)
    if first is None or last is None:
        return None
    first = max(bound for bound in (first, seconds(asset.in_service_at)) if bound is not None)
    last = min(bound for bound in (last, until, seconds(asset.retired_at)) if bound is not None)
    return Window(first, first if since is None else max(first, since), last)


def stray_instants(
    asset: Asset, starts: Sequence[int], span: RecordSpan | None, period: ObservedPeriod
) -> set[int]:
    """Among an asset's distinct instants, in order, those that look mistyped and no date vouches for."""
    if span is None or not starts:
        return set()
    strays = set()
    if not (asset.records_until or period.end):
        strays = {start for start in starts if start > span.latest}
        starts = starts[: len(starts) - len(strays)]
        if len(starts) > 1 and (starts[-2] <= span.last < starts[-1] or _is_far(starts[:-1], starts[-1])):
            strays.add(starts[-1])
    stated = [
        seconds(bound, asset.time_zone) for bound in (asset.records_from, asset.in_service_at, period.start)
    ]
    unvouched = len(starts) > 1 and all(bound is None or bound > starts[0] for bound in stated)
    if unvouched and (starts[0] < span.first <= starts[1] or _is_far(starts[1:], starts[0])):
        strays.add(starts[0])
    return strays


def _is_far(others: Sequence[int], start: int) -> bool:
    gap = max(start - others[-1], others[0] - start)
    return gap > max(others[-1] - others[0], YEAR) and _is_silent(others, gap)


def _records_from(
    asset: Asset, starts: Sequence[float], span: RecordSpan | None, since: float | None, notes: Counter[Note]
) -> float | None:
    in_service = seconds(asset.in_service_at)
    if asset.records_from:
        return seconds(asset.records_from)
    if span is None:
        return since if in_service is None else in_service
    first = min([span.first, *starts[:1]])
    if in_service is not None and in_service < first and span.reaches_service:
        first = in_service
        notes["quiet_since_service"] += span.chance_from_service < DOUBTFUL
    if since is not None and since < first and (in_service is None or in_service < first):
        notes["beyond_records"] += _is_doubtful(span, first - since)
        return since
    if starts and _is_silent(starts, starts[0] - max(first, in_service or first)):
        notes["silent_start"] += since is None or since < starts[0]
        return starts[0]
    notes["records_after_service"] += in_service is not None and in_service < first
    return first


def _records_until(
    asset: Asset,
    starts: Sequence[float],
    closing_stop: float | None,
    span: RecordSpan | None,
    until: float | None,
    notes: Counter[Note],
) -> float | None:
    retired = seconds(asset.retired_at)
    stated = min((bound for bound in (until, retired) if bound is not None), default=None)
    if asset.records_until:
        return seconds(asset.records_until)
    if span is None:
        return stated
    last = span.last if closing_stop is None else closing_stop
    if stated is not None and stated > last:
        doubtful = _is_doubtful(span, stated - last)
        if until is not None or not doubtful:
            notes["beyond_records"] += doubtful
            return stated
    if starts and _is_silent(starts, (last if stated is None else min(last, stated)) - starts[-1]):
        notes["silent_end"] += 1
        return starts[-1]
    return last


def _is_doubtful(span: RecordSpan, silence: float) -> bool:
    return silence > 7 * DAY and span.chance_of_silence(silence) < DOUBTFUL


def _is_silent(starts: Sequence[float], silence: float) -> bool:
    """Whether an asset with many events has none for so long that it cannot have been watched."""
    return (
        len(starts) >= EVENTS_TO_JUDGE_ALONE
        and silence > 30 * DAY
        and _chance_of_silence(starts[-1] - starts[0], silence, len(starts)) < UNBELIEVABLE_ALONE
        and silence > 2 * max(later - earlier for earlier, later in pairwise(starts))
    )


def _chance_of_silence(recorded: float, silence: float, events: int) -> float:
    """That the other events all fall in the recorded time, if they could fall anywhere."""
    return float((recorded / (recorded + silence)) ** (events - 1)) if silence > 0 else 1.0


def _key(item: Asset | Extent) -> _Key:
    return (item.record_set, None if item.record_set else item.site)


def _span(extents: Sequence[Extent]) -> RecordSpan | None:
    firsts = sorted(extent.first for extent in extents if extent.first is not None)
    lasts = sorted(extent.last for extent in extents if extent.last is not None)
    if not lasts:
        return None
    events = sum(extent.events for extent in extents)
    first, last = firsts[0], lasts[-1]
    if events >= EVENTS_TO_JUDGE_ALONE:
        first = _without_strays(firsts, lasts[len(lasts) // 2])
        last = _without_strays(lasts[::-1], firsts[len(firsts) // 2])
    services = [first if extent.in_service is None else extent.in_service for extent in extents]
    recorded = sum(max(last - max(service, first), 0) for service in services)
    unrecorded = sum(max(first - service, 0) for service in services)
    chance = _chance_of_silence(recorded, unrecorded, events)
    missing = chance < UNBELIEVABLE and (unrecorded > recorded or events >= REPEATED_EVENTS * len(extents))
    return RecordSpan(first, last, events, lasts[-1], chance, not missing)


def _without_strays(bounds: Sequence[int], far_side: int) -> int:
    """The outermost of the assets' bounds, past the few that lie further out than all the rest is long.

    One mistyped year must not lengthen the records of every other asset.
    """
    strays = max(len(bounds) // 10, 1) if len(bounds) >= 3 else 0
    for inner in range(strays, 0, -1):
        if abs(bounds[inner] - bounds[inner - 1]) > max(abs(far_side - bounds[inner]), YEAR):
            return bounds[inner]
    return bounds[0]
