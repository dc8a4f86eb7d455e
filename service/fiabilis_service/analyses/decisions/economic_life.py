"""The `economic-life` analysis: when to retire a repairable asset."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.decisions.choice import policy_for
from fiabilis_models.decisions.economic_life import EconomicLife, Ownership, OwnershipCost
from fiabilis_models.decisions.imperfect_repair import Sampling
from fiabilis_models.decisions.uncertainty import central_range
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Interval, Model
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.decisions.assumptions import ageing_doubts
from fiabilis_service.analyses.decisions.draws import UncertainRequest, for_plausible_models
from fiabilis_service.analyses.decisions.phrases import leeway, lies
from fiabilis_service.analyses.decisions.quantities import Amount, AmountOrZero
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.schema import Number, Schema, Words

_EVENTS, _EVENTS_PER_DRAW = 200_000, 10_000


class EconomicLifeRequest(UncertainRequest):
    """A life distribution is taken as the time to first failure of an asset that is repaired as it was."""

    purchase_cost: Amount
    """Of a new asset, installed."""
    failure_cost: Amount
    """The whole cost of one failure."""
    usage_per_year: Amount
    """The operating time in a year, in the model's unit: 8760 for hours around the clock, 1 for years."""
    discount_rate: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Per year, net of inflation: 0.08 for 8 %."""
    annual_running_cost: AmountOrZero = 0.0
    """Of a new asset, failures apart."""
    annual_running_cost_increase: AmountOrZero = 0.0
    """What that cost gains with each year of age."""
    resale_value: AmountOrZero = 0.0
    """Of an asset that is sold as soon as installed."""
    depreciation_rate: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of its resale value that it loses each year."""
    max_age: Amount | None = None
    """The greatest age to consider, in the model's unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.resale_value >= self.purchase_cost:
            raise InvalidInput(_FREE_ASSET, "resale_value")
        return self

    def ownership(self) -> Ownership:
        year = self.usage_per_year
        return Ownership(
            self.purchase_cost,
            self.failure_cost,
            running_cost=self.annual_running_cost / year,
            running_cost_slope=self.annual_running_cost_increase / year**2,
            resale_value=self.resale_value,
            depreciation=-math.log1p(-self.depreciation_rate) / year,
            # A rate that is nil to the last digit would underflow in the annuity.
            discount=math.log(1 + self.discount_rate) / year,
        )


class OwnershipPoint(Schema):
    """Equivalent annual costs, if the asset is retired at this age."""

    years: float
    capital: Number
    upkeep: Number
    total: Number


class EconomicLifeResult(Schema):
    summary: Words
    age: Number
    """In the model's unit. Null: keep the asset, as its cost still falls at the greatest age considered."""
    years: Number
    annual_cost: Number
    """The steady yearly outlay, spread through the year, that is worth as much as all the asset's costs."""
    near_best: Bounds | None
    """The ages, in the model's unit, that cost at most 5 % more."""
    age_interval: Bounds | None
    """From a stored fit: where the economic life lies, at `confidence`."""
    curve: list[OwnershipPoint]


def run(request: EconomicLifeRequest, context: Context) -> EconomicLifeResult:
    resolved, year = request.model.resolve(context), request.usage_per_year

    def cost_of(model: Model, events: int = _EVENTS_PER_DRAW) -> OwnershipCost:
        sampling = Sampling(events, request.seed)
        repaired = isinstance(model, RepairableProcess)
        policy = policy_for("imperfect_repair" if repaired else "minimal_repair", model, sampling=sampling)
        return OwnershipCost(policy, request.ownership(), request.max_age)

    cost = cost_of(resolved.model, _EVENTS)
    best = cost.best()
    context.warn(best.caveats + ageing_doubts(resolved))
    drawn = for_plausible_models(
        request, resolved, context, lambda model: cost_of(model).best().age or math.inf
    )
    spread = central_range(drawn, request.confidence) if drawn else None
    longest = min(cost.ages[-1], 3 * best.age if best.age else request.max_age or 50 * year)
    ages = np.linspace(longest / 15, longest, 85)
    capital, upkeep = cost.parts(ages)
    rows = np.column_stack([ages / year, capital * year, upkeep * year, (capital + upkeep) * year]).tolist()
    doubt = _doubt(spread, year, request.confidence) if spread else []
    return EconomicLifeResult(
        summary=join([_advice(best, year), *doubt]),
        age=best.age,
        years=best.age and best.age / year,
        annual_cost=best.cost_rate * year,
        near_best=Bounds.of(best.near_best) if best.near_best else None,
        age_interval=Bounds.of(spread) if spread else None,
        curve=as_rows(OwnershipPoint, rows),
    )


def _advice(best: EconomicLife, year: float) -> Text:
    if best.age is None or best.near_best is None:
        return Text(
            "Keep the asset: within the ages considered, retiring it sooner does not lower its yearly cost.",
            "Gardez l’équipement : sur la plage d’âges considérée, le réformer plus tôt ne réduit pas son "
            "coût annuel.",
        )
    advice = say(
        "Retire the asset after {years} year(s), at the age of {age}. It then costs {cost} a year in all.",
        "Réformez l’équipement après {years} an(s), à l’âge de {age}. Il coûte alors {cost} par an, tout "
        "compris.",
        years=best.age / year,
        age=best.age,
        cost=best.cost_rate * year,
    )
    return join([advice, leeway(best.near_best)])


def _doubt(ages: Interval, year: float, confidence: float) -> list[Text]:
    span = lies(Bounds.of(Interval(ages.lower / year, ages.upper / year)))
    sentence = say(
        "At {level} confidence, the economic life {span} year(s).",
        "Au niveau de confiance de {level}, la durée de vie économique {span} an(s).",
        level=Percent(confidence),
        span=span,
    )
    return [sentence] if span else []


_FREE_ASSET = Text(
    "resale_value must be under purchase_cost, or replacing would cost nothing.",
    "resale_value doit être inférieur à purchase_cost, sans quoi remplacer ne coûterait rien.",
)

KIND = Kind(
    name="economic-life",
    summary="Find when to retire a repairable asset",
    description="The age at which the equivalent annual cost of an asset is least: its purchase less its "
    "resale, its failures and its running cost, all discounted. A stored fit's uncertainty is carried "
    "through.",
    request=EconomicLifeRequest,
    result=EconomicLifeResult,
    run=run,
    examples={
        "An ageing compressor": {
            "model": {"family": "nhpp", "parameters": {"shape": 2.1, "scale": 9000}},
            "purchase_cost": 60_000,
            "failure_cost": 2500,
            "usage_per_year": 6000,
            "discount_rate": 0.06,
            "resale_value": 30_000,
            "depreciation_rate": 0.25,
        }
    },
    is_slow=lambda request: request.carries_uncertainty or request.simulates_repairs,
)
