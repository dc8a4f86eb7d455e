"""The `burn-in` analysis: how long to run new units before service."""

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.burn_in import BestBurnIn, BurnIn, BurnInCosts
from fiabilis_models.decisions.policies import mass_below_zero
from fiabilis_models.decisions.uncertainty import central_range, share
from fiabilis_models.fits import Model
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_models.traits import first_life, has_constant_rate
from fiabilis_service.analyses.decisions.assumptions import ageing_doubts
from fiabilis_service.analyses.decisions.draws import FIRM, UncertainRequest, for_plausible_models
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.phrases import chance, leeway
from fiabilis_service.analyses.decisions.quantities import Amount, AmountOrZero, Level
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.model_reference import Resolved
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.schema import Number, Schema, Words


class BurnInRequest(UncertainRequest):
    """Times are in the model's unit; for an accelerated burn-in, give their equivalent in service."""

    mission_time: Amount
    """The time in service, or under warranty, during which a failure costs."""
    failure_cost: Amount
    """Of a failure within the mission."""
    scrap_cost: AmountOrZero
    """Of a unit that fails during burn-in."""
    cost_per_time: AmountOrZero = 0.0
    """Of keeping one unit on the bench."""
    setup_cost: AmountOrZero = 0.0
    """Of putting one unit on the bench."""
    max_duration: Amount | None = None
    """The longest burn-in that can be done."""
    reliability_floor: Level | None = None
    """The least mission reliability of a delivered unit."""

    def burn_in(self, model: Model) -> BurnIn:
        costs = BurnInCosts(self.failure_cost, self.scrap_cost, self.cost_per_time, self.setup_cost)
        return BurnIn(first_life(model), self.mission_time, costs, self.max_duration)


class BurnInOutcome(Schema):
    duration: float
    """0: no burn-in."""
    cost: Number
    """Per unit delivered."""
    mission_reliability: Number
    scrapped: Number
    """The share of units that fail during burn-in."""


class BurnInUncertainty(Schema):
    confidence: float
    draws: int
    duration: Bounds
    """Where the cheapest duration lies, the reliability floor aside."""
    probability_burn_in_pays: float
    """That some duration costs less than none."""


class BurnInResult(BurnInOutcome):
    summary: Words
    without_burn_in: BurnInOutcome
    near_best: Bounds | None
    """The durations that cost at most 5 % more."""
    uncertainty: BurnInUncertainty | None
    """From a stored fit, unless it rules out any effect of age."""
    curve: list[BurnInOutcome]


def run(request: BurnInRequest, context: Context) -> BurnInResult:
    resolved = request.model.resolve(context)
    life, burn_in = first_life(resolved.model), request.burn_in(resolved.model)
    context.warn(mass_below_zero(life) + ageing_doubts(resolved))
    best = burn_in.best(request.reliability_floor)
    longest = min(burn_in.durations[-1], 5 * best.duration or request.mission_time)
    times = np.union1d(longest * np.linspace(0.01, 1, 80) ** 2, best.duration or longest)
    rows = np.column_stack(
        [times, burn_in.cost(times), 1 - burn_in.mission_risk(times), life.unreliability(times)]
    )
    curve = as_rows(BurnInOutcome, rows.tolist())
    without = BurnInOutcome(
        duration=0.0, cost=burn_in.cost_without, mission_reliability=burn_in.reliability_without, scrapped=0.0
    )
    chosen = next((outcome for outcome in curve if outcome.duration == best.duration), without)
    sentences = [_advice(best, chosen, burn_in)]
    if uncertainty := _uncertainty(request, resolved, context):
        pays = uncertainty.probability_burn_in_pays
        sentences.append(say(_PAYS.en, _PAYS.fr, share=Percent(pays)))
        if (pays if best.duration else 1 - pays) < FIRM and request.reliability_floor is None:
            context.warn([Caveat("uncertain_decision", join([_UNSETTLED, sentences[-1]]))])
    return BurnInResult(
        **dict(chosen),
        summary=join(sentences),
        uncertainty=uncertainty,
        without_burn_in=without,
        near_best=Bounds.of(best.near_best) if best.near_best else None,
        curve=curve,
    )


def _uncertainty(request: BurnInRequest, resolved: Resolved, context: Context) -> BurnInUncertainty | None:
    drawn = for_plausible_models(
        request,
        resolved,
        context,
        lambda model: (request.burn_in(model).best().duration, has_constant_rate(model)),
    )
    if all(constant for _, constant in drawn):
        return None
    durations = [duration for duration, _ in drawn]
    return BurnInUncertainty(
        confidence=request.confidence,
        draws=len(drawn),
        duration=Bounds.of(central_range(durations, request.confidence)),
        probability_burn_in_pays=share(duration > 0 for duration in durations),
    )


def _advice(best: BestBurnIn, chosen: BurnInOutcome, burn_in: BurnIn) -> Text:
    if best.near_best is None:
        return Text(
            "Do not burn in: it would cost more than the early failures that it removes.",
            "Ne déverminez pas : cela coûterait plus que les défaillances précoces évitées.",
        )
    advice = say(
        "Burn in for {duration}, which weeds out {scrapped} of the units. The mission reliability goes from "
        "{before} to {after}, and the cost per unit delivered from {old} to {new}.",
        "Déverminez pendant {duration}, ce qui élimine {scrapped} des unités. La fiabilité de mission passe "
        "de {before} à {after}, et le coût par unité livrée de {old} à {new}.",
        duration=best.duration,
        scrapped=Percent(chosen.scrapped or 0.0),
        before=chance(burn_in.reliability_without),
        after=chance(chosen.mission_reliability or 0.0),
        old=burn_in.cost_without,
        new=best.cost,
    )
    return join([advice, _AT_LIMIT if best.at_limit else leeway(best.near_best)])


_PAYS = Text(
    "Given the data, burn-in pays in {share} of the plausible models.",
    "Au vu des données, le déverminage est rentable dans {share} des modèles plausibles.",
)
_UNSETTLED = Text(
    "The data does not settle whether to burn in.", "Les données ne disent pas s’il faut déverminer."
)
_AT_LIMIT = Text(
    "This is the longest duration considered: the cost still falls there.",
    "C’est la plus longue durée envisagée : le coût y baisse encore.",
)

KIND = Kind(
    name="burn-in",
    summary="Find the best burn-in time",
    description="For a model with infant mortality, the burn-in that makes the cost per delivered unit "
    "least: bench time and scrapped units against failures in service. Says when burn-in does not pay.",
    request=BurnInRequest,
    result=BurnInResult,
    run=run,
    examples={
        "An electronic board": {
            "model": weibull(0.35, 4_000_000),
            "mission_time": 8760,
            "failure_cost": 900,
            "scrap_cost": 40,
            "cost_per_time": 0.05,
            "setup_cost": 1,
        }
    },
    is_slow=lambda request: request.carries_uncertainty,
)
