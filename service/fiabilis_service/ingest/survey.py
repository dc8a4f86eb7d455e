"""Looking through whole columns for their date order, decimal mark and unit, or asking for them."""

from collections import Counter
from contextlib import suppress
from itertools import combinations
from statistics import median
from typing import TypeVar, get_args

from fiabilis_models.progress import Progress
from fiabilis_models.text import Text, say
from fiabilis_service.ingest import roles
from fiabilis_service.ingest.columns import Layout
from fiabilis_service.ingest.findings import Findings
from fiabilis_service.ingest.headers import header_unit
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.report import ImportedColumn
from fiabilis_service.ingest.tables import Table
from fiabilis_service.ingest.values.cells import Typed, Unreadable, plain
from fiabilis_service.ingest.values.dates import DateOrder, day_readings, split_stamp
from fiabilis_service.ingest.values.durations import Unit, duration_terms
from fiabilis_service.ingest.values.numbers import DecimalMark, number_readings
from fiabilis_service.store.columns import now

# A column may contradict its own order on this share of the dates that tell: those rows are invalid.
TYPING_ERRORS = 0.02
# Whole numbers with a median this high are as likely minutes as hours.
MINUTES_MEDIAN = 10
# Fewer dates than this may all fall before the 13th by chance.
ENOUGH_DATES = 8
KEPT_NUMBERS = 10_000

Choice = TypeVar("Choice")


class DateEvidence:
    def __init__(self) -> None:
        self.has_times = False
        self._days: set[str] = set()

    def see(self, cell: str) -> None:
        day, clock = split_stamp(cell)
        self.has_times = self.has_times or bool(clock and clock.seconds)
        if day_readings(day):
            self._days.add(day)

    def settle(self, column: ImportedColumn, options: ImportMapping, findings: Findings) -> None:
        readings = {text: day_readings(text) for text in sorted(self._days)}
        fixed = [found[None] for found in readings.values() if None in found]
        open_days = {text: found for text, found in readings.items() if None not in found}
        if not open_days:
            return
        orders = self._possible_orders()
        doubtful = [
            text
            for text, found in open_days.items()
            if any(found.get(one) != found.get(other) for one, other in combinations(orders, 2))
        ]
        own = None if doubtful else orders[0]
        column.date_order = _chosen(options.date_order, column.name, own)
        if column.date_order is None:
            detail = say(
                "“{column}” does not tell in which order to read {value}. Send `date_order`: {orders}.",
                "« {column} » ne dit pas dans quel ordre lire {value}. Indiquez `date_order` : {orders}.",
                column=column.name,
                value=doubtful[0],
                orders=", ".join(orders),
            )
            findings.ask("date_order", column.name, list(orders), detail)
        elif fixed and all(day.day <= 12 for day in fixed):
            # A spreadsheet leaves as text just the dates that it cannot read the other way round.
            left_as_text = all(len(found.keys() - {"year_first"}) == 1 for found in open_days.values())
            if len(fixed) >= (2 if left_as_text else ENOUGH_DATES):
                findings.warn("swapped_dates", _swapped(column.name))

    def _possible_orders(self) -> list[DateOrder]:
        """One if the dates tell. Several if they fit several, or contradict each other."""
        horizon = now().year + 1
        fits: Counter[frozenset[DateOrder | None]] = Counter()
        for text in self._days:
            found = day_readings(text)
            near = {order for order, day in found.items() if day.year <= horizon} or set(found)
            # Years come first with dashes; with slashes or dots, only if nothing else fits.
            fits[frozenset(near if "-" in text else (near - {"year_first"} or near))] += 1
        del fits[frozenset({None})]
        orders: list[DateOrder] = ["day_first", "month_first", "year_first"]
        misfits = {order: sum(n for fit, n in fits.items() if order not in fit) for order in orders}
        best = min(orders, key=misfits.__getitem__)

        def only(order: DateOrder, other: DateOrder) -> int:
            return sum(count for fit, count in fits.items() if order in fit and other not in fit)

        return [
            order
            for order in orders
            if misfits[order] == misfits[best] or only(order, best) > TYPING_ERRORS * only(best, order)
        ]


class NumberEvidence:
    def __init__(self) -> None:
        self._marks: set[DecimalMark] = set()
        self._doubtful: str | None = None
        self._bare: list[float] = []

    def see(self, cell: str) -> None:
        terms = [] if cell[-1:].isdecimal() and "h" not in cell else duration_terms(plain(cell))
        number = terms[0][0] if terms else cell
        readings = number_readings(number)
        if len(set(readings.values())) > 1:
            self._doubtful = min(self._doubtful or number, number)
        elif len(readings) == 1 and not isinstance(cell, Typed):
            self._marks.update(readings)
        if not terms and len(self._bare) < KEPT_NUMBERS:
            self._bare.append(min(readings.values()))

    def settle(self, column: ImportedColumn, options: ImportMapping, findings: Findings) -> None:
        own = next(iter(self._marks)) if len(self._marks) == 1 else None
        column.decimal_mark = _chosen(options.decimal_mark, column.name, own)
        if self._doubtful and column.decimal_mark is None:
            detail = say(
                "“{column}” does not tell whether {value} has decimals or thousands. "
                "Send `decimal_mark`: point or comma.",
                "« {column} » ne dit pas si {value} comporte des décimales ou des milliers. "
                "Indiquez `decimal_mark` : point ou comma.",
                column=column.name,
                value=self._doubtful,
            )
            findings.ask("decimal_mark", column.name, ["point", "comma"], detail)

    def settle_unit(self, column: ImportedColumn, options: ImportMapping, findings: Findings) -> None:
        own = header_unit(column.name)
        if own == "hundredths" and not all(value.is_integer() for value in self._bare):
            own = "hours"  # "Hours and hundredths" are decimal hours.
        column.duration_unit = _chosen(options.duration_unit, column.name, own)
        if column.duration_unit or not self._bare:
            return
        if all(value.is_integer() for value in self._bare) and median(self._bare) >= MINUTES_MEDIAN:
            detail = say(
                "“{column}” has no unit, and its numbers could be minutes as well as hours. "
                "Send `duration_unit`.",
                "« {column} » n’a pas d’unité, et ses nombres peuvent être des minutes comme des heures. "
                "Indiquez `duration_unit`.",
                column=column.name,
            )
            findings.ask("duration_unit", column.name, list(get_args(Unit)), detail)
            return
        column.duration_unit = "hours"
        detail = say(
            "“{column}” has no unit and was read as hours. If that is wrong, send `duration_unit`.",
            "« {column} » n’a pas d’unité et a été lue en heures. Sinon, indiquez `duration_unit`.",
            column=column.name,
        )
        findings.warn("assumed_hours", detail)


def survey(
    table: Table, layout: Layout, options: ImportMapping, findings: Findings, progress: Progress
) -> set[int]:
    """Completes the layout's columns. Returns the places of the date columns that have times of day.

    In the others, a time of 00:00 only says that the time is not known.
    """
    numeric = (*roles.DURATIONS, *roles.AMOUNTS, "covariate")
    evidence: dict[int, DateEvidence | NumberEvidence] = {
        place: DateEvidence() if column.taken_for in roles.DATES else NumberEvidence()
        for place, column in enumerate(layout.columns)
        if column.taken_for in roles.DATES
        or (
            column.taken_for in numeric
            and (column.taken_for != "covariate" or _numeric(table.samples[place]))
        )
    }
    done = 0
    for batch in table.rows.batches():
        for place, seen in evidence.items():
            for cell in dict.fromkeys(cells[place] for _, cells in batch):
                try:
                    seen.see(cell)
                except Unreadable:
                    continue  # Reported with its row, later.
        done += len(batch)
        progress(done / len(table.rows))
    for place, seen in evidence.items():
        column = layout.columns[place]
        seen.settle(column, options, findings)
        unit_by_row = column.taken_for == "downtime" and layout.has("duration_unit")
        if isinstance(seen, NumberEvidence) and column.taken_for in roles.DURATIONS and not unit_by_row:
            seen.settle_unit(column, options, findings)
    return {place for place, seen in evidence.items() if isinstance(seen, DateEvidence) and seen.has_times}


def _numeric(sample: list[str]) -> bool:
    numbers = 0
    for cell in sample:
        with suppress(Unreadable):
            numbers += bool(number_readings(cell))
    return numbers > len(sample) / 2


def _chosen(given: Choice | dict[str, Choice] | None, header: str, own: Choice | None) -> Choice | None:
    """An option for this very column overrides what it tells; one for all columns does not."""
    return given.get(header, own) if isinstance(given, dict) else own or given


def _swapped(column: str) -> Text:
    return say(
        "“{column}” mixes text with true dates that all fall before the 13th. A spreadsheet of another "
        "country may have swapped their day and month: check them against the CMMS.",
        "« {column} » mêle du texte et de vraies dates, toutes antérieures au 13 du mois. Un tableur d’un "
        "autre pays a pu en permuter le jour et le mois : vérifiez-les dans la GMAO.",
        column=column,
    )
