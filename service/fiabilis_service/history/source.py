"""Which histories to read: a selection of the stored ones, or some that come with the request."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

from pydantic import Field
from sqlalchemy import Connection

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text, join, say
from fiabilis_service.history.coverage import Coverage, RecordSpan
from fiabilis_service.history.moments import seconds
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.quiet import QuietEnds
from fiabilis_service.history.records import AssetRecords, EventRecords, asset_changes, distinct_events
from fiabilis_service.history.rules import HistoryRules
from fiabilis_service.history.timeline import Timeline, timeline_of
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.schema import Name, Reference
from fiabilis_service.store import assets, histories
from fiabilis_service.store.assets import Asset, AssetFilters
from fiabilis_service.store.bulk import batches
from fiabilis_service.store.histories import Entry, Extent

MAX_ASSETS_NAMED = 20_000
# Whose events are held in memory at once.
ASSETS_PER_LOAD = 500
# Deriving one asset takes about as long as this many of its events.
ROWS_PER_ASSET = 25
NAMES_SUGGESTED = 15


class AssetHistory(NamedTuple):
    asset: Asset
    entries: Sequence[Entry]
    span: RecordSpan | None


class Selection(HistoryRules, Reference):
    """Stored histories. An asset must meet all the filters given; with none, every asset is taken."""

    assets: Annotated[list[Name], Field(min_length=1, max_length=MAX_ASSETS_NAMED)] | None = None
    """Their ids."""
    type: Name | None = None
    site: Name | None = None
    tag: Name | None = None
    parent: Name | None = None
    """Takes its direct children."""

    @property
    def filters(self) -> AssetFilters:
        return AssetFilters(self.assets, self.type, self.site, self.tag, self.parent)

    def stored_rows(self, connection: Connection) -> int:
        return ROWS_PER_ASSET * len(self.chosen(connection)) + histories.count_events(
            connection, self.filters
        )

    def chosen(self, connection: Connection) -> list[Asset]:
        """In an order that is the same on every database."""
        found = assets.matching(connection, self.filters)
        absent = set(self.assets or ()) - {asset.id for asset in found}
        if unknown := sorted(absent - set(assets.find_many(connection, absent))):
            reason = say(
                "No asset has the id {ids}. GET /v1/assets lists them.",
                "Aucun équipement n’a l’identifiant {ids}. GET /v1/assets les énumère.",
                ids=", ".join(unknown[:NAMES_SUGGESTED]),
            )
            raise InvalidInput(reason, "source.assets")
        if not found:
            raise InvalidInput(_NO_ASSET, "source")
        return sorted(found, key=lambda asset: asset.id)

    def histories(self, connection: Connection, progress: Progress = silent) -> Iterator[AssetHistory]:
        chosen = self.chosen(connection)
        return load(connection, chosen, Coverage(histories.extents_around(connection, chosen)), progress)


class Source(Selection):
    """Stored histories, and how to turn them into observations."""

    sample: Literal["lives", "repair_times", "downtimes"] = "lives"
    """What a life law is fitted to. The last two, in hours, are for maintainability."""
    first_life: Literal["auto", "keep", "drop"] = "auto"
    """What to do with a life that began before the records. `auto` drops it unless the assets that never
    failed weigh in the result."""
    other_modes: Literal["suspend", "ignore"] = "suspend"
    """With `failure_mode`: whether the repair of another mode renews the part, and so suspends its life."""
    covariates: Annotated[list[Name], Field(max_length=MAX_COVARIATES)] | None = None
    """Which of the assets' covariates to add; `type` and `site` may be named too. A covariate model takes
    all the covariates by default."""


class InlineHistory(HistoryRules):
    """Histories that come with the request. They are not stored as assets and events."""

    assets: AssetRecords = []
    """Needed only for an asset's dates, hours and rates, or for one that has no event."""
    events: EventRecords

    def histories(self, connection: Connection, progress: Progress = silent) -> Iterator[AssetHistory]:
        given = {change["id"]: Asset(**change) for change in asset_changes(self.assets, {})}
        entries: dict[str, list[Entry]] = {asset_id: [] for asset_id in given}
        for event in distinct_events(self.events, given):
            entries.setdefault(event.asset, []).append(Entry.of(event))
        chosen = [given.get(asset_id) or Asset(asset_id) for asset_id in sorted(entries)]
        coverage = Coverage(_extent(asset, entries[asset.id]) for asset in chosen)
        for done, asset in enumerate(chosen):
            progress(done / len(chosen))
            yield AssetHistory(asset, entries[asset.id], coverage.span_of(asset))


def load(
    connection: Connection, chosen: Sequence[Asset], coverage: Coverage, progress: Progress = silent
) -> Iterator[AssetHistory]:
    for number, batch in enumerate(batches(chosen, ASSETS_PER_LOAD)):
        progress(number * ASSETS_PER_LOAD / len(chosen))
        entries = histories.entries_of(connection, [asset.id for asset in batch])
        yield from (AssetHistory(asset, entries[asset.id], coverage.span_of(asset)) for asset in batch)


def timelines(loaded: Iterable[AssetHistory], rules: HistoryRules, account: Account) -> Iterator[Timeline]:
    """Those of the assets that were observed. Refuses at the end if there were none, or a name is unknown."""
    components: set[str | None] = set()
    modes: set[str | None] = set()
    observed, quiet = False, QuietEnds()
    for asset, entries, span in loaded:
        components.update(entry.component for entry in entries)
        modes.update(entry.failure_mode for entry in entries)
        notes: Counter[Note] = Counter()
        timeline = timeline_of(asset, entries, span, rules, notes)
        if rules.component or rules.failure_mode:
            notes["similar_name"] = sum(
                _alike(entry.component, rules.component) or _alike(entry.failure_mode, rules.failure_mode)
                for entry in entries
            )
        account.add(asset.id, notes)
        if timeline:
            observed = True
            quiet.add(timeline)
            yield timeline
    quiet.report(account)
    _require_known("component", rules.component, components)
    _require_known("failure_mode", rules.failure_mode, modes)
    if not observed:
        raise nothing_observed(account)


def nothing_observed(account: Account) -> NotEstimable:
    opening = Text("These histories give no observation.", "Ces historiques ne donnent aucune observation.")
    return NotEstimable(join([opening, *map(account.sentence, account.notes())]))


@lru_cache(maxsize=4096)
def _alike(name: str | None, chosen: str | None) -> bool:
    """Whether they differ only in case, accents, spaces or punctuation."""
    if not name or not chosen or name == chosen:
        return False
    letters = (
        [*filter(str.isalnum, unicodedata.normalize("NFKD", one.casefold()))] for one in (name, chosen)
    )
    return next(letters) == next(letters)


def _require_known(field: str, name: str | None, known: set[str | None]) -> None:
    """A misspelt name would pass for a part that never fails."""
    if name is not None and name not in known:
        reason = say(
            "No event of these assets has the {field} {name}. They have: {known}.",
            "Aucun événement de ces équipements n’a pour {field} {name}. Valeurs présentes : {known}.",
            field=field,
            name=name,
            known=", ".join(sorted(filter(None, known))[:NAMES_SUGGESTED]) or Text("none", "aucune"),
        )
        raise InvalidInput(reason, f"source.{field}")


def _extent(asset: Asset, entries: Sequence[Entry]) -> Extent:
    starts, in_service = [entry.start for entry in entries], seconds(asset.in_service_at)
    first, last = min(starts, default=None), max(starts, default=None)
    return Extent(None, asset.site, None if in_service is None else int(in_service), len(starts), first, last)


_NO_ASSET = Text(
    "No stored asset meets this selection. GET /v1/assets lists them.",
    "Aucun équipement enregistré ne répond à cette sélection. GET /v1/assets les énumère.",
)
