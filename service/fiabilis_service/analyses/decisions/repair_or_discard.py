"""The `repair-or-discard` analysis: what to do with a failed module."""

import math
from dataclasses import asdict
from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.integrals import mean_life
from fiabilis_models.decisions.repair_or_discard import (
    Module,
    Scenario,
    Way,
    break_even_repair_cost,
    scenarios,
)
from fiabilis_models.decisions.uncertainty import share
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_models.traits import first_life, renews_at_failure
from fiabilis_service.analyses.decisions.draws import FIRM, UncertainRequest, for_plausible_models
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.quantities import LARGEST, SMALLEST, Amount, AmountOrZero
from fiabilis_service.analyses.decisions.spares import MAX_UNITS
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.schema import Number, Schema, Words

WAYS = {
    "repair_in_place": Text("Repair in place", "Réparer sur place"),
    "exchange_and_repair": Text("Exchange, then repair", "Échanger, puis réparer"),
    "exchange_and_discard": Text("Exchange and discard", "Échanger et rebuter"),
}


class RepairOrDiscardRequest(UncertainRequest):
    """Times are in the model's unit. A repaired module is as good as new."""

    units: Annotated[int, Field(ge=1, le=MAX_UNITS)] = 1
    """How many of the module are in service."""
    price: Amount
    """Of a new module."""
    lead_time: AmountOrZero
    """Until a new module arrives."""
    repair_cost: AmountOrZero
    """Parts and labour of one repair."""
    repair_time: AmountOrZero | None = None
    """The stop for a repair in place. Leave it out if that cannot be done."""
    turnaround_time: AmountOrZero | None = None
    """From removal to the shelf, through the workshop. Leave it out if there is none."""
    scrap_fraction: Annotated[float, Field(ge=0, le=0.99)] = 0.0
    """The share of removed modules that prove beyond repair."""
    exchange_cost: AmountOrZero = 0.0
    """Labour of one exchange."""
    exchange_time: AmountOrZero = 0.0
    """The stop for an exchange."""
    downtime_cost: AmountOrZero
    """Per unit of time that one system is stopped."""
    holding_cost: Amount
    """Per spare and per unit of time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.repair_time is None and self.turnaround_time is None:
            raise InvalidInput(_NO_REPAIR, "repair_time")
        return self

    def module(self, model: Model) -> Module:
        mean = min(mean_life(first_life(model)), LARGEST)
        if mean < SMALLEST:
            raise InvalidInput(_NO_STEADY_RATE, "model")
        return Module(self.units / mean, **self.model_dump(exclude={*UncertainRequest.model_fields, "units"}))


class ModuleScenario(Schema):
    """Costs are per unit of time, for all the units."""

    way: Way
    cost_rate: float
    stock: int
    """The cheapest number of spares to own."""
    direct_cost: float
    downtime_cost: float
    """Waiting for a spare included."""
    holding_cost: float


class RepairOrDiscardResult(Schema):
    summary: Words
    way: Way
    """The cheapest."""
    probability_cheapest: Number
    """From a stored fit: that this way is the cheapest, given the doubt on the failure rate."""
    break_even_repair_cost: Number
    """Above this cost of a repair, discard. Null: discard even if repairs are free."""
    failure_rate: float
    """Of all the units."""
    scenarios: list[ModuleScenario]
    """The cheapest first."""


def run(request: RepairOrDiscardRequest, context: Context) -> RepairOrDiscardResult:
    resolved = request.model.resolve(context)
    if not (renews_at_failure(resolved.model) and mean_life(first_life(resolved.model)) <= LARGEST):
        raise InvalidInput(_NO_STEADY_RATE, "model")
    module = request.module(resolved.model)
    ways, break_even = scenarios(module), break_even_repair_cost(module)
    agreed = for_plausible_models(
        request, resolved, context, lambda model: scenarios(request.module(model))[0].way == ways[0].way
    )
    backing = share(agreed) if agreed else math.nan
    if backing < FIRM:
        context.warn([Caveat("uncertain_decision", say(_UNSURE.en, _UNSURE.fr, share=Percent(backing)))])
    return RepairOrDiscardResult(
        summary=_advice(ways[0], ways[1], break_even),
        way=ways[0].way,
        probability_cheapest=backing,
        break_even_repair_cost=break_even,
        failure_rate=module.failure_rate,
        scenarios=[ModuleScenario(**asdict(way), cost_rate=way.cost_rate) for way in ways],
    )


def _advice(best: Scenario, next_best: Scenario, break_even: float) -> Text:
    advice = say(
        "{best}, with {stock} spare(s): this costs {saving} less than the next best way ({other}).",
        "{best}, avec {stock} rechange(s) : cela coûte {saving} de moins que la solution suivante ({other}).",
        best=WAYS[best.way],
        stock=best.stock,
        saving=Percent(1 - best.cost_rate / next_best.cost_rate if next_best.cost_rate else 0.0),
        other=Text(WAYS[next_best.way].en.lower(), WAYS[next_best.way].fr.lower()),
    )
    limit = say(
        "Discard a module whose repair would cost more than {limit}.",
        "Rebutez un module dont la réparation coûterait plus de {limit}.",
        limit=break_even,
    )
    return advice if math.isnan(break_even) else join([advice, limit])


_UNSURE = Text(
    "The failure rate is so uncertain that this way is the cheapest in only {share} of the plausible models.",
    "Le taux de défaillance est si incertain que cette solution n’est la moins chère que dans {share} des "
    "modèles plausibles.",
)
_NO_REPAIR = Text(
    "Give repair_time, turnaround_time or both: without them there is nothing to compare with discarding.",
    "Donnez repair_time, turnaround_time ou les deux : sans eux, il n’y a rien à comparer au rebut.",
)
_NO_STEADY_RATE = Text(
    "This model has no steady rate of failures. Give a life distribution with a finite mean.",
    "Ce modèle n’a pas de rythme de défaillances stable. Donnez une loi de durée de vie de moyenne finie.",
)

KIND = Kind(
    name="repair-or-discard",
    summary="Choose between repairing and discarding a module",
    description="Compares repair in place, exchange with a later repair, and exchange with discard, by their "
    "direct cost, their downtime and the spares that each needs. Gives the repair cost above which to "
    "discard.",
    request=RepairOrDiscardRequest,
    result=RepairOrDiscardResult,
    run=run,
    examples={
        "A variable-speed drive": {
            "model": weibull(1.3, 30_000),
            "units": 25,
            "price": 2400,
            "lead_time": 500,
            "repair_cost": 700,
            "repair_time": 9,
            "turnaround_time": 700,
            "scrap_fraction": 0.15,
            "exchange_cost": 60,
            "exchange_time": 1,
            "downtime_cost": 400,
            "holding_cost": 0.06,
        }
    },
    is_slow=lambda request: request.carries_uncertainty,
)
