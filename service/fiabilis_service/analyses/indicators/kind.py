"""The `indicators` kind: MTBF, availability, Pareto rankings and the actuarial table."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from fiabilis_models.indicators.pareto import Criterion, StopSum, ranking
from fiabilis_models.indicators.rates import age_classes, rate_bounds
from fiabilis_models.indicators.tally import Tally
from fiabilis_models.progress import stage
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.indicators.gather import Gathering, Group
from fiabilis_service.analyses.indicators.schemas import (
    AgeClassLine,
    GroupIndicators,
    Indicators,
    IndicatorsRequest,
    IndicatorsResult,
    ParetoLine,
    ParetoRankings,
    PeriodIndicators,
)
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.data import RepairableData
from fiabilis_service.history.account_schema import account_lines
from fiabilis_service.history.moments import first_day
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.observations import columns_of
from fiabilis_service.history.source import timelines
from fiabilis_service.limits import MAX_ROWS

QUICK_ASSETS = 100


def run(request: IndicatorsRequest, context: Context) -> IndicatorsResult:
    account, gathered, origin = Account(), Gathering(request), request.origin
    with context.database.read() as connection:
        loaded = origin.histories(connection, stage(context.progress, 0.0, 0.9))
        for timeline in timelines(loaded, origin, account):
            notes: Counter[Note] = Counter()
            gathered.add(timeline, notes)
            account.add(timeline.asset.id, notes)
    total, made = gathered.overall.total, request.production
    if request.source and 0 < len(gathered.rows) <= MAX_ROWS:
        context.observations = RepairableData(**columns_of(gathered.rows))
    context.warn(account.caveats())
    overall = Indicators.of(total, request.confidence)
    return IndicatorsResult(
        summary=_summary(overall, gathered, origin.usage_unit, request.confidence),
        usage_unit=origin.usage_unit,
        assets=gathered.overall.assets,
        overall=overall,
        production_availability=total.production_availability(made.cycle_hours * made.parts)
        if made
        else None,
        periods=_periods(gathered.overall, request),
        groups=[
            GroupIndicators.of(
                group.total,
                request.confidence,
                name=name,
                assets=group.assets,
                periods=_periods(group, request),
            )
            for name, group in sorted(gathered.groups.items(), key=lambda item: item[0] or "")
        ],
        pareto={key: _rankings(sums, request.pareto_length) for key, sums in gathered.stops.items()},
        age_classes=_age_classes(gathered, request),
        account=account_lines(account),
        confidence=request.confidence,
    )


def _is_slow(request: IndicatorsRequest) -> bool:
    """A few rows can span thousands of periods, and an asset costs far more than its few values."""
    inline = request.data
    named = {event.asset for event in inline.events} | {asset.id for asset in inline.assets} if inline else ()
    return request.per is not None or len(named) > QUICK_ASSETS


def _periods(group: Group, request: IndicatorsRequest) -> list[PeriodIndicators]:
    if request.per is None:
        return []
    return [
        PeriodIndicators.of(Tally.of(sums), request.confidence, start=first_day(number, request.per))
        for number, sums in enumerate(group.series, group.first_period)
    ]


def _rankings(sums: Mapping[str | None, StopSum], length: int) -> ParetoRankings:
    def lines(criterion: Criterion) -> list[ParetoLine]:
        return [ParetoLine(**vars(rank)) for rank in ranking(sums, criterion)[:length]]

    return ParetoRankings(count=lines("count"), mean_time=lines("mean_time"), total_time=lines("total_time"))


def _age_classes(gathered: Gathering, request: IndicatorsRequest) -> list[AgeClassLine]:
    entries, exits, failures = map(np.array, (gathered.entries, gathered.exits, gathered.failure_ages))
    return [
        AgeClassLine(
            start=ages.start,
            end=ages.end,
            assets=ages.units,
            usage=ages.exposure,
            failures=ages.failures,
            failure_rate=ages.rate,
            failure_rate_bounds=Bounds.of(rate_bounds(ages.failures, ages.exposure, request.confidence)),
            rate_per_starter=ages.rate_per_starter,
        )
        for ages in age_classes(entries, exits, failures, request.age_class_width)
    ]


def _summary(overall: Indicators, gathered: Gathering, unit: Text, confidence: float) -> Text:
    values = {
        "assets": gathered.overall.assets,
        "failures": overall.failures,
        "usage": overall.usage,
        "unit": unit,
        "mtbf": overall.mtbf,
        "lower": overall.mtbf_bounds.lower,
        "upper": overall.mtbf_bounds.upper,
        "level": Percent(confidence),
        "one_sided": Percent((1 + confidence) / 2),
        "mdt": overall.mdt,
        "availability": Percent(math.nan if overall.availability is None else overall.availability),
    }
    sentences = [_COUNTED]
    if overall.mtbf_bounds.lower is not None:
        sentences.append(_MTBF if overall.mtbf_bounds.upper else _MTBF_AT_LEAST)
    if overall.failures:
        sentences.append(_DOWNTIME_UNKNOWN if None in (overall.mdt, overall.availability) else _AVAILABILITY)
    return join(say(sentence.en, sentence.fr, **values) for sentence in sentences)


_COUNTED = Text(
    "{assets} asset(s) had {failures} failure(s) in {usage} {unit} of operation.",
    "{assets} équipement(s) ont eu {failures} défaillance(s) en {usage} {unit} de fonctionnement.",
)
_MTBF = Text(
    "The MTBF is {mtbf} {unit} ({lower} to {upper} at {level} confidence).",
    "La MTBF est de {mtbf} {unit} (de {lower} à {upper} avec une confiance de {level}).",
)
_MTBF_AT_LEAST = Text(
    "The MTBF is above {lower} {unit} with {one_sided} confidence.",
    "La MTBF dépasse {lower} {unit} avec une confiance de {one_sided}.",
)
_AVAILABILITY = Text(
    "A failure stops an asset for {mdt} h on average, which leaves an availability of {availability}.",
    "Une défaillance immobilise {mdt} h en moyenne, ce qui laisse une disponibilité de {availability}.",
)
_DOWNTIME_UNKNOWN = Text(
    "The availability is unknown, for want of recorded times.",
    "La disponibilité est inconnue, faute de durées enregistrées.",
)

_STOPS = (
    ("2024-01-09T08:30", 3.0, "Conveyor", "Jam"),
    ("2024-01-30T14:00", 7.0, "Cutter", "Wear"),
    ("2024-02-06T09:15", 1.5, "Conveyor", "Jam"),
    ("2024-02-27T16:40", 12.0, "Drive", "Overheating"),
    ("2024-03-19T07:10", 0.5, "Conveyor", "Sensor"),
)

KIND = Kind(
    name="indicators",
    summary="Measure MTBF, availability and what costs the most downtime",
    description="MTBF, MTTF, MUT, MDT, MTTR, the failure rate with exact bounds, availability and "
    "OEE: in all, per asset or group, and per week, month or year. With Pareto rankings and the failure rate "
    'by age. Send `{"source": {}}` to measure every stored asset.',
    request=IndicatorsRequest,
    result=IndicatorsResult,
    run=run,
    examples={
        "A packer open 89 hours a week, month by month (made-up data)": {
            "data": {
                "assets": [{"id": "Packer", "in_service_at": "2024-01-01", "opening_hours": 89}],
                "events": [
                    {"asset": "Packer", "work_order": f"WO-{order}", "kind": "failure", "started_at": start}
                    | {"downtime_hours": hours, "component": component, "cause": cause}
                    for order, (start, hours, component, cause) in enumerate(_STOPS, 1)
                ],
                "clock": "opening_hours",
                "period": {"end": "2024-04-01"},
            },
            "per": "month",
            "performance_rate": 0.92,
            "quality_rate": 0.98,
        }
    },
    is_slow=_is_slow,
)
