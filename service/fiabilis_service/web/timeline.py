"""An asset's events laid along one line for each kind."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple, get_args

from fiabilis_service.store.events import Event, EventKind

_MOST_TICKS = 8


class Timeline(NamedTuple):
    """Places are percentages of the width."""

    lanes: dict[str, dict[float, Event]]
    ticks: dict[float, datetime]


def timeline(history: Sequence[Event], *watched: datetime | None) -> Timeline:
    """`history` is oldest first; the line also reaches `watched`. Events at one place share a mark."""
    if not history:
        return Timeline({}, {})
    moments = [history[0].started_at, history[-1].started_at, *filter(None, watched)]
    first, last = (12 * moment.year + moment.month - 1 for moment in (min(moments), max(moments)))
    start, end = _month(first), _month(last + 1)

    def place(moment: datetime) -> float:
        return round(100 * ((moment - start) / (end - start)), 1)

    months = last + 1 - first
    step = next(step for step in (1, 2, 3, 6, 12, 24, 60, 120, 1200, months) if months <= step * _MOST_TICKS)
    lanes = {
        kind: {place(event.started_at): event for event in history if event.kind == kind}
        for kind in get_args(EventKind)
    }
    ticks = [_month(month) for month in range(first, last + 1) if month % step == 0]
    return Timeline(
        {kind: marks for kind, marks in lanes.items() if marks}, {place(tick): tick for tick in ticks}
    )


def _month(number: int) -> datetime:
    return datetime(number // 12, number % 12 + 1, 1, tzinfo=UTC)
