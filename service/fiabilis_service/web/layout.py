"""Any result as facts and tables, so that a new kind of analysis has a page without writing one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fiabilis_service.web.writer import UNKNOWN, Writer, entry, labels

MOST_ROWS, MOST_ITEMS, MOST_COLUMNS = 200, 12, 12
# Shown elsewhere on the page, drawn as a plot, or of use to programs only.
_NOT_LAID_OUT = ("summary", "model", "intervals", "standard_errors", "curve", "sampling_error", "usage_unit")
# Their keys are the user's own names.
_NAMED = ("covariates", "coefficients", "terms", "units", "proportional", "shapes", "scales", "effects")
# Their values are codes.
_CODED = (
    *("verdict", "method", "interval_method", "plotting_position", "decision", "policy", "objective", "way"),
    *("basis", "family", "recommended", "regime", "leaning", "trend", "kind"),
)
# Kept of a table of indicators, which has thirty columns.
_MAIN_COLUMNS = ("name", "start", "failures", "usage", "mtbf", "mtbf_bounds", "mdt", "availability", "oee")
_ESTIMATES = ("value", "estimate")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T.*)?")


@dataclass
class Section:
    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    hidden_rows: int = 0


@dataclass(frozen=True)
class Layout:
    write: Writer
    kind: str
    time_unit: str
    """Empty if the data came without one."""

    def sections(self, result: dict[str, Any]) -> list[Section]:
        rest = {name: value for name, value in result.items() if name not in _NOT_LAID_OUT}
        # A section gets its facts after it is yielded.
        return [section for section in list(self._sections("", "", rest)) if section.facts or section.rows]

    def given(self, request: dict[str, Any]) -> list[tuple[str, str]]:
        """The costs, times and risks that it was asked with. Settings of the method have no label."""
        return [
            (self.write.label(name, "given"), self._cell(name, "given", value))
            for name, value in request.items()
            if isinstance(value, int | float) and (name in labels() or f"given.{name}" in labels())
        ]

    def parameters(self, result: dict[str, Any]) -> list[list[str]]:
        """Name, value, interval and standard error."""
        intervals, errors = result.get("intervals", {}), result.get("standard_errors", {})
        return [
            [
                label,
                self.write.number(value, unit),
                self.write.between(intervals.get(path), unit),
                self.write.number(errors.get(path), unit),
            ]
            for path, label, value, unit in self._parameters(result["model"])
        ]

    def model(self, model: dict[str, Any]) -> str:
        parts = [
            f"{label} {self.write.number(value, unit)}" for _, label, value, unit in self._parameters(model)
        ]
        return " · ".join([self.write.label(model["family"], "family"), *parts])

    def _parameters(self, model: dict[str, Any]) -> Iterator[tuple[str, str, float, str]]:
        for name, value in model["parameters"].items():
            label = self.write.label(name, model["family"], "parameter")
            unit = self._unit(name, model["family"], "parameter")
            for key, number in value.items() if isinstance(value, dict) and name in _NAMED else [("", value)]:
                if isinstance(number, int | float):
                    yield (
                        (f"{name}.{key}", f"{label} ({key})", number, unit)
                        if key
                        else (name, label, number, unit)
                    )

    def _sections(self, title: str, parent: str, document: dict[str, Any]) -> Iterator[Section]:
        own = Section(title)
        yield own
        for name, value in document.items():
            label = name if parent in _NAMED else self.write.label(name, parent, self.kind)
            heading = f"{title} · {label}" if title else label
            if records := _records(value):
                yield self._table(heading, name, records)
            elif isinstance(value, dict) and not _is_one_value(value):
                yield from self._sections(heading, name, value)
            elif (text := self._cell(parent if parent in _NAMED else name, parent, value)) != UNKNOWN:
                own.facts.append((label, text))

    def _table(self, title: str, parent: str, records: list[dict[str, Any]]) -> Section:
        shown = [_with_bounds_joined(record) for record in records[:MOST_ROWS]]
        names = [name for name in shown[0] if any(row[name] not in (None, []) for row in shown)]
        # A configuration's name spells out its conditions.
        names = [name for name in names if not (name == "covariates" and "name" in names)]
        names = [name for name in names if not any(_records(row[name]) for row in shown)]
        if len(names) > MOST_COLUMNS:
            names = [name for name in names if name in _MAIN_COLUMNS] or names
        # What names a row comes first.
        names.sort(key=lambda name: name not in ("name", "start", "term", "asset"))
        header = [self.write.label(name, parent, self.kind) for name in names]
        rows = [[self._cell(name, parent, row[name]) for name in names] for row in shown]
        return Section(title, [], header, rows, len(records) - len(shown))

    def _cell(self, name: str, parent: str, value: Any) -> str:
        unit = self._unit(name, parent, self.kind)
        if isinstance(value, bool):
            return self.write.choose("yes", "oui") if value else self.write.choose("no", "non")
        if isinstance(value, str):
            if name in ("start", "date", "as_of") and _DATE.fullmatch(value):
                return self.write.day(value)
            return self.write.label(value, name) if name in _CODED else value
        if isinstance(value, list):
            items = [self._cell(name, parent, item) for item in value[:MOST_ITEMS]]
            return " · ".join(items + ["…"] * (len(value) > MOST_ITEMS)) or UNKNOWN
        return (
            self._compound(name, value, unit) if isinstance(value, dict) else self.write.number(value, unit)
        )

    def _compound(self, name: str, value: dict[str, Any], unit: str) -> str:
        if set(value) == {"family", "parameters"}:
            return self.model(value)
        if not _is_one_value(value):
            parts = (f"{key} = {self._cell(name, name, item)}" for key, item in value.items())
            return " · ".join(parts) or UNKNOWN
        bounds = self.write.between(value, unit)
        estimates = [self.write.number(value[key], unit) for key in _ESTIMATES if key in value]
        if not estimates or bounds == UNKNOWN:
            return estimates[0] if estimates else bounds
        return f"{estimates[0]} ({bounds})"

    def _unit(self, name: str, *scopes: str) -> str:
        unit = entry(name, *scopes)["unit"]
        return unit if unit not in ("t", "/t") else self.time_unit and unit.replace("t", self.time_unit)


def _is_one_value(value: dict[str, Any]) -> bool:
    return set(value).difference(_ESTIMATES) in ({"lower", "upper"}, {"family", "parameters"})


def _records(value: Any) -> list[dict[str, Any]]:
    """The rows of a list of objects, or of columns of equal length."""
    if isinstance(value, dict) and isinstance(value.get("time"), list):
        return [dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=True)]
    return value if isinstance(value, list) and value and isinstance(value[0], dict) else []


def _with_bounds_joined(record: dict[str, Any]) -> dict[str, Any]:
    """A row's `lower` and `upper` bound the estimate that comes before them."""
    if "lower" not in record:
        return record
    names = [name for name in record if name != "standard_error"]
    bounded, row = names[names.index("lower") - 1], dict(record)
    return row | {bounded: {"value": row[bounded], "lower": row.pop("lower"), "upper": row.pop("upper")}}
