"""Which assets a fleet has, and which of them are pooled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import blake2b

from sqlalchemy import Connection

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.history.coverage import Coverage, RecordSpan
from fiabilis_service.history.source import ASSETS_PER_LOAD, AssetHistory
from fiabilis_service.settings import VERSION
from fiabilis_service.store import assets, histories
from fiabilis_service.store.assets import Asset
from fiabilis_service.store.bulk import batches

# Asset id -> the dates that its records cover.
Members = dict[str, RecordSpan | None]


def traits(asset: Asset) -> dict[str, float | str | None]:
    return {
        "id": asset.id,
        "type": asset.type,
        "site": asset.site,
        "parent": asset.parent,
        **asset.covariates,
    }


def groups_of(connection: Connection, recipe: FleetRecipe) -> dict[str, Members]:
    """By name. Members are in a fixed order that looks random, so that the first ones are a fair sample."""
    groups: dict[str, list[tuple[str, Asset]]] = defaultdict(list)
    # One asset stands for all those whose records cover the same dates.
    examples: dict[tuple[str | None, str | None], Asset] = {}
    missing, after = {*recipe.group_by, *recipe.covariates}, None
    while page := assets.matching(connection, recipe.source.filters, 2000, after):
        after = page[-1].id
        for asset in page:
            values = traits(asset)
            missing -= values.keys()
            name = " / ".join("" if values.get(key) is None else str(values[key]) for key in recipe.group_by)
            groups[name].append((asset.id, examples.setdefault((asset.record_set, asset.site), asset)))
    if not groups:
        raise InvalidInput(_EMPTY, "source")
    if missing:
        reason = say(
            "No asset of this fleet has the covariate {name}.",
            "Aucun équipement de ce parc n’a la covariable {name}.",
            name=min(missing),
        )
        raise InvalidInput(reason, "covariates" if min(missing) in recipe.covariates else "group_by")
    coverage = Coverage(histories.extents_around(connection, list(examples.values())))
    return {
        name: {
            key: coverage.span_of(like) for key, like in sorted(groups[name], key=lambda m: shuffled(m[0]))
        }
        for name in sorted(groups)
    }


def shuffled(asset_id: str) -> bytes:
    return blake2b(asset_id.encode(), digest_size=8).digest()


def histories_of(connection: Connection, members: Members) -> Iterator[AssetHistory]:
    for ids in batches(members, ASSETS_PER_LOAD):
        found, entries = assets.find_many(connection, ids), histories.entries_of(connection, ids)
        yield from (AssetHistory(found[key], entries[key], members[key]) for key in ids if key in found)


def inputs_digest(connection: Connection, recipe: FleetRecipe, ids: Sequence[str]) -> str:
    """Of all that a group's law is fitted to, but for the passing of time."""
    digest = blake2b((VERSION + recipe.model_dump_json(include={"source", "family", "covariates"})).encode())
    for some in batches(ids, ASSETS_PER_LOAD):
        found, events = assets.find_many(connection, some), histories.event_digests(connection, some)
        digest.update(repr([(found.get(key), events[key]) for key in some]).encode())
    return digest.hexdigest()[:24]


_EMPTY = Text(
    "No stored asset meets this fleet's selection. Import a history, or change its source.",
    "Aucun équipement enregistré ne répond à la sélection de ce parc. Importez un historique ou modifiez "
    "source.",
)
