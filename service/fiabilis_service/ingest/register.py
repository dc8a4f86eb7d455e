"""The assets that a file names, and what it says of them."""

from collections.abc import Mapping
from typing import Any

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.ingest.fields import NAME_CHARACTERS, Fields
from fiabilis_service.ingest.findings import Findings, Origin, Skip
from fiabilis_service.ingest.limits import MAX_ASSETS
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.cells import BLANKS, Unreadable, fold, is_error
from fiabilis_service.ingest.values.numbers import read_number
from fiabilis_service.ingest.values.zones import WallClock
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.store.imports import Whereabouts

_TEXTS: dict[Role, str] = {"asset_name": "name", "asset_type": "type", "site": "site", "parent": "parent"}
_DATES: dict[Role, str] = {"in_service": "in_service_at", "retired": "retired_at"}


class Register:
    def __init__(self, options: ImportMapping, stored: Mapping[str, Whereabouts], findings: Findings) -> None:
        # Id -> the fields to store.
        self.assets: dict[str, dict[str, Any]] = {}
        self.clocks: dict[str, WallClock] = {}
        self._options = options
        self._stored = stored
        self._findings = findings
        self._described: dict[str, Origin] = {}
        self._asked = options.asset_ids is not None

    def identify(self, cells: list[str], fields: Fields, fallback: str | None) -> str:
        asset = fields.key(cells, "asset") or fallback
        if asset is None:
            raise Skip("no_asset", fields.layout.name("asset"))
        site = fields.text(cells, "site")
        if site and self._options.asset_ids == "with_site":
            asset = f"{site}/{asset}"
            if len(asset) > NAME_CHARACTERS:
                raise fields.fault(cells, "site", "too_long")
        elif site and not self._asked:
            self._check_site(asset, site)
        return asset

    def clock(self, asset: str) -> WallClock:
        stored = self._stored.get(asset)
        zone = self._options.time_zone or (stored.time_zone if stored else "UTC")
        if zone not in self.clocks:
            self.clocks[zone] = WallClock(zone, self._findings.doubts)
        return self.clocks[zone]

    def mention(self, asset: str, cells: list[str], fields: Fields) -> None:
        """From a row of events: the first that names it describes it."""
        if asset not in self.assets:
            self._add(asset, self._attributes(asset, cells, fields))

    def describe(self, origin: Origin, cells: list[str], fields: Fields) -> None:
        """From a row of a table of assets."""
        asset = self.identify(cells, fields, None)
        attributes = self._attributes(asset, cells, fields)
        if (first := self._described.setdefault(asset, origin)) != origin:
            self._findings.merge(origin, first, "same_asset")
        self._add(asset, attributes)

    def warn_of_look_alikes(self) -> None:
        seen: dict[str, str] = {}
        for asset in dict.fromkeys((*self._stored, *self.assets)):
            other = seen.setdefault(fold(asset).replace(" ", "").lstrip("0"), asset)
            if other != asset and asset in self.assets:
                detail = say(
                    "“{one}” and “{other}” were kept as two assets. If they are one, spell it one way.",
                    "« {one} » et « {other} » ont été gardés comme deux équipements. "
                    "S’ils n’en font qu’un, écrivez-le d’une seule façon.",
                    one=other,
                    other=asset,
                )
                self._findings.warn("similar_assets", detail)
                return

    def _add(self, asset: str, attributes: dict[str, Any]) -> None:
        known = self.assets.setdefault(asset, {"id": asset})
        if "covariates" in attributes:
            attributes["covariates"] = known.get("covariates", {}) | attributes["covariates"]
        known.update(attributes)
        if self._options.time_zone:
            known["time_zone"] = self._options.time_zone
        if len(self.assets) > MAX_ASSETS or len(known.get("covariates", ())) > MAX_COVARIATES:
            reason = say(
                "The file names more than {assets} assets, or more than {covariates} covariates. "
                "Check `columns`, or split the file.",
                "Le fichier compte plus de {assets} équipements, ou plus de {covariates} covariables. "
                "Vérifiez `columns`, ou scindez le fichier.",
                assets=MAX_ASSETS,
                covariates=MAX_COVARIATES,
            )
            raise InvalidInput(reason, "file")

    def _attributes(self, asset: str, cells: list[str], fields: Fields) -> dict[str, Any]:
        found: dict[str, Any] = {
            name: text for role, name in _TEXTS.items() if (text := fields.text(cells, role))
        }
        if "parent" in found and "site" in found and self._options.asset_ids == "with_site":
            found["parent"] = f"{found['site']}/{found['parent']}"[:NAME_CHARACTERS]
        for role, name in _DATES.items():
            if stamp := fields.stamp(cells, role):
                found[name] = self.clock(asset).in_utc(stamp)
        if found.keys() >= {*_DATES.values()} and found["retired_at"] < found["in_service_at"]:
            raise fields.fault(cells, "retired", "ends_before_start")
        for place in fields.layout.places("covariate"):
            if (cell := cells[place]) not in BLANKS or fold(cell) == "false":
                column = fields.layout.columns[place]
                if is_error(cell):
                    raise Skip("error_cell", column.name, cell)
                try:
                    value: float | str = read_number(cell, column.decimal_mark)
                except Unreadable:
                    value = cell[:NAME_CHARACTERS]
                found.setdefault("covariates", {})[column.name[:NAME_CHARACTERS]] = value
        return found

    def _check_site(self, asset: str, site: str) -> None:
        stored = self._stored.get(asset)
        other = self.assets.get(asset, {}).get("site") or (stored and stored.site)
        if (other and other != site) or f"{site}/{asset}" in self._stored:
            self._asked = True
            detail = say(
                "Asset “{asset}” of site {site} is also known at another site, or with its site in its id. "
                "Send `asset_ids`: with_site if sites reuse ids, as_written if it is one asset that moved.",
                "L’équipement « {asset} » du site {site} est aussi connu sur un autre site, ou avec son site "
                "dans son identifiant. Indiquez `asset_ids` : with_site si les sites réutilisent les mêmes "
                "identifiants, as_written s’il a été déplacé.",
                asset=asset,
                site=site,
            )
            self._findings.ask("asset_ids", None, ["with_site", "as_written"], detail)
