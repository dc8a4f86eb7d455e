"""The request and the result of a replacement analysis."""

from typing import Literal, Self

from pydantic import model_validator

from fiabilis_models.decisions.choice import PolicyName, PreventiveEffect
from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.analyses.decisions.draws import UncertainRequest
from fiabilis_service.analyses.decisions.quantities import Amount, Level, require_together
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.schema import Number, Schema, Words


class ReplacementRequest(UncertainRequest):
    """Times are operating times, in the model's unit."""

    policy: PolicyName | None = None
    """`age`: at an age, or at failure. `block`: at fixed dates, and at failure. `minimal_repair`: at fixed
    dates, with repairs that leave the age as it is. `imperfect_repair`: with the repairs of a Kijima model.
    By default, the one that repairs as the model does; `age` for a life distribution."""
    objective: Literal["cost", "availability"] = "cost"
    """`cost` needs the two costs, `availability` the two downtimes."""
    preventive_cost: Amount | None = None
    """Of one preventive action."""
    failure_cost: Amount | None = None
    """The whole cost of one failure: the repair and its consequences."""
    preventive_downtime: Amount | None = None
    """The stop for one preventive action."""
    failure_downtime: Amount | None = None
    """The mean stop for one failure."""
    reliability_floor: Level | None = None
    """The least probability of going through an interval without a failure."""
    current_interval: Amount | None = None
    """Today's interval, to compare with."""
    preventive_effect: PreventiveEffect | None = None
    """For `imperfect_repair`: the action makes the asset as new (`renewal`), or acts as the model's
    `q_preventive` says (`fitted`, the default if it has one)."""
    horizon: Amount | None = None
    """For a `fitted` effect: how long a new asset is kept. `kijima1` needs it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_together(self, "preventive_cost", "failure_cost")
        require_together(self, "preventive_downtime", "failure_downtime")
        if (self.costs if self.objective == "cost" else self.downtimes) is None:
            stake = "cost" if self.objective == "cost" else "downtime"
            reason = say(
                "The objective {objective} needs preventive_{stake} and failure_{stake}.",
                "L’objectif {objective} demande preventive_{stake} et failure_{stake}.",
                objective=self.objective,
                stake=stake,
            )
            raise InvalidInput(reason, f"preventive_{stake}")
        return self

    @property
    def costs(self) -> tuple[float, float] | None:
        return _pair(self.preventive_cost, self.failure_cost)

    @property
    def downtimes(self) -> tuple[float, float] | None:
        return _pair(self.preventive_downtime, self.failure_downtime)

    @property
    def stakes(self) -> tuple[float, float]:
        """What the objective counts for a preventive action and for a failure."""
        stakes = self.costs if self.objective == "cost" else self.downtimes
        assert stakes is not None
        return stakes


def _pair(preventive: float | None, failure: float | None) -> tuple[float, float] | None:
    return None if preventive is None or failure is None else (preventive, failure)


class PolicyOutcome(Schema):
    interval: Number
    """Null: run to failure."""
    cost_rate: Number
    """Per unit of operating time. Null without costs, or if it grows without end."""
    availability: Number
    """Null without downtimes."""
    reliability: Number
    """The probability of no failure within an interval; with a `fitted` effect, a lower bound."""
    failure_rate: Number
    """The failures that remain, per unit of operating time."""


class OptimumUncertainty(Schema):
    confidence: float
    draws: int
    interval: Bounds
    """Where the best interval lies. A null side: running to failure may be best."""
    probability_prevention_pays: Number
    """That some interval does better than running to failure. Null for a model that rules out ageing."""
    probability_advice_pays: Number
    """That the advised interval does; null if the advice is to run to failure."""
    cost_rate: Bounds | None
    """Of following the advice, when the objective is the cost."""


class ChartPoint(Schema):
    """Where a Weibull life stands on the (r, shape) chart."""

    shape: float
    criticality: float
    """r: what a failure costs beyond a preventive action, over the cost of that action."""
    relative_interval: float
    """The interval over the scale."""


class ReplacementResult(PolicyOutcome):
    summary: Words
    policy: PolicyName
    objective: Literal["cost", "availability"]
    cost_ratio: Number
    """To running to failure. Null without costs, or if that has no steady cost."""
    saving: Number
    """The share of the cost (for `availability`, of the downtime) saved on running to failure."""
    near_best: Bounds | None
    """The intervals around the best whose cost (or downtime) is within 5 % of it."""
    at_floor: bool
    """Whether the reliability floor sets the interval."""
    run_to_failure: PolicyOutcome
    current: PolicyOutcome | None
    """At `current_interval`."""
    other_minima: list[PolicyOutcome]
    """The other dips of the curve, the best first."""
    uncertainty: OptimumUncertainty | None
    """From a stored fit."""
    chart_point: ChartPoint | None
    curve: list[PolicyOutcome]
