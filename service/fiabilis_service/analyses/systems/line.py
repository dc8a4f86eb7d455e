"""The `line-availability` analysis."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.names import listed
from fiabilis_models.systems.layout import require_unique
from fiabilis_models.systems.lines import Line
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.systems.line_schema import (
    LinePeriod,
    LineRequest,
    LineResult,
    LineUnit,
    LineUnitResult,
)
from fiabilis_service.history.measures import AssetMeasures, measure

MAX_STORED_UNITS = 200


class _Unit(NamedTuple):
    name: str
    copies: int
    mtbf: float | None
    mean_downtime: float | None
    odds: float


def run(request: LineRequest, context: Context) -> LineResult:
    measured = _measured(request, context)
    units = [*map(_stored_unit, measured), *map(_given_unit, request.units)]
    require_unique(unit.name for unit in units)
    line = Line(request.coupling, *np.array([(unit.odds, unit.copies) for unit in units]).T)
    availability, target = line.availability(), request.target
    gains = line.availability_with(line.odds * (1 - request.improvement)) - availability
    perfect = line.availability_with(np.zeros(len(units))) - availability
    alone = line.need_alone(target) if target else np.full(len(units), math.nan)
    ranked = [
        LineUnitResult(
            name=units[place].name,
            count=units[place].copies,
            mtbf=units[place].mtbf,
            mean_downtime=units[place].mean_downtime,
            availability=1 / (1 + units[place].odds),
            gain=max(gains[place], 0.0),
            gain_if_perfect=max(perfect[place], 0.0),
            needed_alone=alone[place],
        )
        for place in np.argsort(-line.odds, kind="stable")
    ]
    needed = line.equal_need(target) if target else None
    return LineResult(
        summary=join(_sentences(request, availability, ranked, needed)),
        availability=availability,
        weakest_unit=ranked[0].name,
        needed_unit_availability=needed,
        units=ranked,
        trend=list(_trend(line, [unit.name for unit in units], measured)),
    )


def _measured(request: LineRequest, context: Context) -> list[AssetMeasures]:
    if request.source is None:
        return []
    with context.database.read() as connection:
        chosen = [asset.id for asset in request.source.chosen(connection)]
        if len(chosen) > MAX_STORED_UNITS:
            reason = say(
                "The source selects {count} assets; a line has at most {limit}. Select those of one line.",
                "La source retient {count} équipements ; une ligne en compte au plus {limit}. Ne retenez que "
                "ceux d’une ligne.",
                count=len(chosen),
                limit=MAX_STORED_UNITS,
            )
            raise InvalidInput(reason, "source")
        measures = measure(connection, request.source, request.per)
    context.warn(measures.caveats)
    known = {one.asset.id for one in measures.assets if one.total.availability > 0}
    if unknown := [name for name in chosen if name not in known]:
        reason = say(
            "The availability of {names} is not known: no operating time, or no length of stop, is on "
            "record. Record them, or take these assets out of source and give them in units.",
            "La disponibilité de {names} est inconnue : aucun temps de marche, ou aucune durée d’arrêt, "
            "n’est enregistré. Saisissez-les, ou retirez ces équipements de source et donnez-les dans "
            "units.",
            names=listed(unknown),
        )
        raise NotEstimable(reason, "source")
    return measures.assets


def _given_unit(unit: LineUnit) -> _Unit:
    odds = (unit.mean_downtime or 0.0) / unit.mtbf if unit.mtbf else 1 / (unit.availability or 1.0) - 1
    return _Unit(unit.name, unit.count, unit.mtbf, unit.mean_downtime, odds)


def _stored_unit(measured: AssetMeasures) -> _Unit:
    """Stops for an outside cause, such as another unit's failure, count as neither up nor down."""
    tally = measured.total
    # In hours like the downtime, even if the asset's own clock is a meter.
    mtbf = tally.uptime / tally.rated_failures if tally.rated_failures else None
    return _Unit(measured.asset.id, 1, mtbf, tally.mdt, 1 / tally.availability - 1)


def _trend(line: Line, names: Sequence[str], measured: Sequence[AssetMeasures]) -> Iterator[LinePeriod]:
    """The stored units come first in the line; the given ones keep their figures in every period."""
    periods = [one.periods for one in measured]
    for start in sorted({start for by_start in periods for start in by_start}):
        shares = [by_start[start].availability if start in by_start else math.nan for by_start in periods]
        with np.errstate(divide="ignore"):
            odds = np.append(1 / np.array(shares) - 1, line.odds[len(shares) :])
        known = not np.isnan(odds).any()
        yield LinePeriod(
            start=start,
            availability=Line(line.coupling, odds, line.counts).availability() if known else None,
            weakest_unit=names[int(np.argmax(odds))] if known and odds.any() else None,
            units=dict(zip(names, shares, strict=False)),
        )


def _sentences(
    request: LineRequest, availability: float, ranked: Sequence[LineUnitResult], needed: float | None
) -> Iterator[Text]:
    weakest = ranked[0]
    tied = [unit.name for unit in ranked if math.isclose(unit.availability, weakest.availability)]
    if weakest.availability == 1:
        yield Text("No unit has any downtime.", "Aucune unité n’a de temps d’arrêt.")
        return
    finding = _TIED if request.coupling == "buffered" and len(tied) > 1 else _WEAKEST
    yield say(
        "The line is available {line} of the time. " + finding.en,
        "La ligne est disponible {line} du temps. " + finding.fr,
        line=chance(availability),
        name=weakest.name,
        names=listed(tied),
        unit=chance(weakest.availability),
        share=Percent(request.improvement),
        improved=chance(availability + weakest.gain),
    )
    if request.target and needed:
        yield say(
            "The target of {target} is {state}; with like units, each needs {needed}.",
            "L’objectif de {target} {state} ; avec des unités semblables, chacune doit atteindre {needed}.",
            target=chance(request.target),
            state=Text("met", "est atteint") if availability >= request.target else _MISSED,
            needed=chance(needed),
        )


_WEAKEST = Text(
    "The weakest unit is {name}, at {unit}: removing {share} of its downtime would bring the line to "
    "{improved}.",
    "L’unité la plus faible est {name}, à {unit} : supprimer {share} de ses arrêts porterait la ligne à "
    "{improved}.",
)
_TIED = Text(
    "Several units hold it back equally ({names}): it gains nothing unless they all improve.",
    "Plusieurs unités la freinent autant ({names}) : elle ne gagne rien tant que toutes ne progressent pas.",
)
_MISSED = Text("not met", "n’est pas atteint")

KIND = Kind(
    name="line-availability",
    summary="Find the unit that holds a production line back",
    description="The availability of a line of linked, independent or buffered units, its weakest unit, the "
    "gain from improving each, and what a target asks of them. Units are given, or measured from stored "
    "histories, with the trend by week.",
    request=LineRequest,
    result=LineResult,
    run=run,
    examples={
        "Three linked machines": {
            "coupling": "linked",
            "units": [
                {"name": "filler", "mtbf": 120, "mean_downtime": 3.5},
                {"name": "capper", "mtbf": 300, "mean_downtime": 1.2},
                {"name": "labeller", "mtbf": 45, "mean_downtime": 0.6},
            ],
            "target": 0.97,
        }
    },
)
