"""Small histories written in hours from the start of 2024, and what is derived from them."""

from datetime import UTC, datetime, timedelta
from itertools import count

from fiabilis_service.history.observations import life_data, repairable_data
from fiabilis_service.history.source import InlineHistory, Source

# A Monday.
ORIGIN = datetime(2024, 1, 1, tzinfo=UTC)
_orders = count()


def at(hours):
    return (ORIGIN + timedelta(hours=hours)).isoformat()


def asset(name="A", until=1000, **more):
    """New at hour 0, and watched since."""
    return {"id": name, "in_service_at": at(0), "records_from": at(0), "records_until": at(until), **more}


def event(start, kind="failure", down=None, asset="A", **more):
    """`start` is in hours, or a date."""
    times = {"started_at": start if isinstance(start, str) else at(start)}
    times |= {} if down is None else {"ended_at": at(start + down)}
    return {"asset": asset, "work_order": f"WO-{next(_orders)}", "kind": kind, **times, **more}


def reading(start, value, **more):
    return event(start, "meter_reading", reading=value, **more)


def derive(assets, events, form=life_data, **source):
    return form(InlineHistory(assets=assets, events=events).histories(None), Source(**source))


def lives(assets, events, **source):
    """(time, failed), followed by the age at entry where it is not 0."""
    data = derive(assets, events, **source).data
    entries = data.entry or [0] * len(data.time)
    return [row if row[2] else row[:2] for row in zip(data.time, data.failed, entries, strict=True)]


def rows(assets, events, **source):
    data = derive(assets, events, repairable_data, **source).data
    return list(zip(data.time, data.kind, strict=True))


def codes(derived):
    return {caveat.code for caveat in derived.caveats}
