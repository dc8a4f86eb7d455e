"""The `spares` analysis: the stock that covers a lead time."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.decisions.demand import Demand
from fiabilis_models.decisions.policies import mass_below_zero
from fiabilis_models.decisions.spares import DemandMethod, demand, demand_method
from fiabilis_models.decisions.uncertainty import central_range
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.progress import silent
from fiabilis_models.text import Text, join, say
from fiabilis_models.traits import first_life, has_constant_rate
from fiabilis_service.analyses.decisions.draws import UncertainRequest, for_plausible_models
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.decisions.quantities import Amount, AmountOrZero
from fiabilis_service.analyses.decisions.spares_fleet import MAX_AGES, ServedUnits, served_units
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.model_reference import Resolved
from fiabilis_service.schema import Schema, Words

MAX_UNITS = 1_000_000
_QUICK_AGES = 1000
_TABLE_ROWS = 60
_PATHS_PER_DRAW = 2000
# Draws times ages: a larger fleet takes fewer draws.
_MOST_AGES_DRAWN = 400_000


class SparesRequest(UncertainRequest):
    units: Annotated[int, Field(ge=1, le=MAX_UNITS)] | None = None
    """How many of the part are in service. By default, one per age; or the assets of a stored
    `repairable-fit`; or 1."""
    ages: Annotated[list[AmountOrZero], Field(min_length=1, max_length=MAX_AGES)] | None = None
    """Their present ages, or one age for all; virtual ages for a Kijima model. Without them, the fleet is
    taken to be of mixed ages; but an `asset`, and the assets of a `repairable-fit`, are at their own."""
    lead_time: Amount
    """The operating time of each unit until an order arrives, in the model's unit."""
    service_level: Annotated[float, Field(gt=0, le=0.999999)] = 0.95
    """The probability of not running out."""
    planned: Annotated[int, Field(ge=0, le=MAX_UNITS)] = 0
    """Parts that planned work will use within the lead time."""
    on_hand: Annotated[int, Field(ge=0, le=10 * MAX_UNITS)] | None = None
    """Today's stock, to compare with."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ages and len(self.ages) not in (1, self.units or len(self.ages)):
            reason = say(
                "There are {ages} ages for {units} units. Give one per unit, or one for all.",
                "Il y a {ages} âges pour {units} unités. Donnez-en un par unité, ou un seul pour toutes.",
                ages=len(self.ages),
                units=self.units,
            )
            raise InvalidInput(reason, "ages")
        return self


class StockLevel(Schema):
    stock: int
    service_level: float
    """The probability that it is enough."""
    expected_shortage: float
    """The mean number of parts missing."""


class StockUncertainty(Schema):
    confidence: float
    draws: int
    stock_if_exact: int
    """The stock that would meet the service level if the fit were exact."""
    service_level: float
    """What that stock gives once the fit's uncertainty is counted."""
    stock_range: Bounds
    """Where the stock would lie if the true model were known."""
    expected_failures: Bounds


class SparesResult(StockLevel):
    """`stock` is the smallest that meets the service level: the reorder point, planned parts included.
    With `uncertainty`, all stocks and service levels allow for the doubt on the model."""

    summary: Words
    method: DemandMethod
    units: int
    expected_failures: float
    """Under the model as given or estimated."""
    standard_deviation: float
    """Of the number of failures."""
    planned: int
    on_hand: StockLevel | None
    uncertainty: StockUncertainty | None
    """From a stored fit."""
    table: list[StockLevel]


def run(request: SparesRequest, context: Context) -> SparesResult:
    resolved, level, planned = request.model.resolve(context), request.service_level, request.planned
    units = served_units(request.units, request.ages, resolved, context)
    ages, since_work = units.ages(resolved.model)
    fleet = (request.lead_time, units.count, ages)
    estimated = demand(resolved.model, *fleet, request.seed, context.progress, since_work=since_work)
    context.warn(mass_below_zero(first_life(resolved.model)))
    failures, uncertainty = _with_doubt(request, resolved, context, units, estimated)
    advised = _level(failures, planned + failures.stock_for(level), planned)
    on_hand = None if request.on_hand is None else _level(failures, request.on_hand, planned)
    mixed = ages is None and not has_constant_rate(resolved.model)
    sentences = [
        _advice(request, estimated, advised),
        _prudent(uncertainty) if uncertainty and uncertainty.stock_if_exact < advised.stock else None,
        _today(on_hand) if on_hand else None,
        _MIXED_AGES if mixed else units.remark,
    ]
    first, last = failures.stock_for(1e-3), failures.stock_for(max(level, 0.999)) + 1
    stocks = np.union1d(np.linspace(first, last, _TABLE_ROWS).astype(int) + planned, advised.stock)
    return SparesResult(
        **dict(advised),
        summary=join(filter(None, sentences)),
        method=demand_method(resolved.model, ages is not None),
        units=units.count,
        expected_failures=estimated.mean,
        standard_deviation=estimated.standard_deviation,
        planned=planned,
        on_hand=on_hand,
        uncertainty=uncertainty,
        table=[_level(failures, stock, planned) for stock in stocks.tolist()],
    )


def _level(failures: Demand, stock: int, planned: int) -> StockLevel:
    free = stock - planned
    shortage = failures.shortage(max(free, 0)) + max(-free, 0)
    return StockLevel(stock=stock, service_level=failures.service_level(free), expected_shortage=shortage)


def _with_doubt(
    request: SparesRequest, resolved: Resolved, context: Context, units: ServedUnits, estimated: Demand
) -> tuple[Demand, StockUncertainty | None]:
    """The demand over all the plausible models: a stock sized on the estimate alone runs out too often."""
    level, planned = request.service_level, request.planned
    overall, seen = estimated, 0

    def stock_and_mean(model: Model) -> tuple[float, float]:
        """Blends each demand in as it comes: together they could fill the memory."""
        nonlocal overall, seen
        (ages, since_work), seed = units.ages(model), request.seed + seen
        one = demand(model, request.lead_time, units.count, ages, seed, silent, _PATHS_PER_DRAW, since_work)
        overall, seen = overall.blended(one, 1 / (seen + 1)), seen + 1
        return planned + one.stock_for(level), one.mean

    draws = min(request.draws, _MOST_AGES_DRAWN // max(len(units.states(resolved.model)), 1))
    drawn = for_plausible_models(
        request.model_copy(update={"draws": draws}), resolved, context, stock_and_mean, bursts=True
    )
    if not drawn:
        return estimated, None
    stocks, means = zip(*drawn, strict=True)
    return overall, StockUncertainty(
        confidence=request.confidence,
        draws=len(drawn),
        stock_if_exact=planned + estimated.stock_for(level),
        service_level=overall.service_level(estimated.stock_for(level)),
        stock_range=Bounds.of(central_range(stocks, request.confidence)),
        expected_failures=Bounds.of(central_range(means, request.confidence)),
    )


def _advice(request: SparesRequest, failures: Demand, advised: StockLevel) -> Text:
    return say(
        "Hold {stock} spare(s) when you order. Within the lead time, {mean} failure(s) are expected and "
        "{planned} part(s) planned; this stock is enough with a probability of {level} ({asked} was asked).",
        "Gardez {stock} rechange(s) au moment de commander. Pendant le délai, on attend {mean} "
        "défaillance(s) et {planned} pièce(s) planifiée(s) ; ce stock suffit avec une probabilité de "
        "{level} ({asked} demandés).",
        stock=advised.stock,
        mean=failures.mean,
        planned=request.planned,
        level=chance(advised.service_level),
        asked=chance(request.service_level),
    )


def _today(on_hand: StockLevel) -> Text:
    return say(
        "Today's stock of {stock} is enough with a probability of {level}.",
        "Le stock actuel de {stock} suffit avec une probabilité de {level}.",
        stock=on_hand.stock,
        level=chance(on_hand.service_level),
    )


def _prudent(uncertainty: StockUncertainty) -> Text:
    return say(
        "It allows for the doubt on the model: {stock} would do if the fit were exact, but is enough with a "
        "probability of only {level}.",
        "Il tient compte du doute sur le modèle : un stock de {stock} conviendrait si l’ajustement était "
        "exact, mais ne suffit qu’avec une probabilité de {level}.",
        level=chance(uncertainty.service_level),
        stock=uncertainty.stock_if_exact,
    )


_MIXED_AGES = Text(
    "This supposes units of mixed ages. If they were installed together, give ages: the demand can be very "
    "different.",
    "Cela suppose des unités d’âges variés. Si elles ont été installées ensemble, renseignez ages : la "
    "demande peut être très différente.",
)

KIND = Kind(
    name="spares",
    summary="Size a stock of spares",
    description="The smallest stock that covers the failures of a fleet during a lead time, at a service "
    "level. Poisson for a constant rate; for ageing parts, the exact demand given the fleet's present ages. "
    "Planned consumption is added, and a stored fit's uncertainty is carried through.",
    request=SparesRequest,
    result=SparesResult,
    run=run,
    examples={
        "Constant rate": {
            "model": {"family": "exponential", "parameters": {"rate": 0.0002}},
            "units": 12,
            "lead_time": 800,
            "service_level": 0.95,
        },
        "Ageing parts": {
            "model": weibull(3, 5000),
            "ages": [300, 1200, 3900, 4400, 4700, 5600],
            "lead_time": 1000,
            "planned": 2,
            "on_hand": 4,
        },
    },
    is_slow=lambda request: (
        request.model.family is None or request.simulates_repairs or len(request.ages or ()) > _QUICK_AGES
    ),
)
