"""The `demonstration-plan` kind: the size or the length of a test that proves a requirement."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput, Refusal
from fiabilis_models.life.testing.demonstration import SurvivalTest, mtbf_to_pass, total_time_for
from fiabilis_models.text import Percent, Text, join, precise_percent, say
from fiabilis_service.analyses.checks.mtbf_test import CONSTANT_RATE, Duration
from fiabilis_service.analyses.checks.sequential_test import Risk
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.limits import MAX_COUNT
from fiabilis_service.schema import Number, OpenProbability, Schema, Words

_ALTERNATIVES = range(6)


class DemonstrationPlanRequest(Schema):
    """The requirement is either `mtbf`, or `reliability` over a `mission_time`."""

    mtbf: Duration | None = None
    """To be demonstrated at a constant failure rate, with failed units repaired or replaced."""
    reliability: OpenProbability | None = None
    """To be demonstrated over one mission, each unit being tested once."""
    mission_time: Duration = 1
    """The age at which `reliability` is required. Left out, durations are counted in missions."""
    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    """The Weibull shape, known from experience. Needed to test for longer or shorter than a mission."""
    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.9
    """One-sided: a product that misses the requirement fails the test at least this often."""
    allowed_failures: Annotated[int, Field(ge=0, le=10_000)] = 0
    """The test is passed with so many failures, or fewer."""
    units: Annotated[int, Field(ge=1, le=MAX_COUNT)] | None = None
    """How many units there are: the answer is then the duration."""
    duration: Duration | None = None
    """How long each unit can run: the answer is then the number of units."""
    producer_risk: Risk = 0.1
    """For `mtbf_to_pass` and `reliability_to_pass`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.mtbf is None) == (self.reliability is None):
            raise InvalidInput(_ONE_REQUIREMENT, "mtbf")
        if self.units and self.duration:
            raise InvalidInput(_ONE_CONSTRAINT, "duration")
        if self.mtbf and (self.shape not in (None, 1) or self.mission_time != 1):
            raise InvalidInput(_NOT_FOR_MTBF, "mtbf")
        if self.reliability and not self.shape and self.leaves_the_mission:
            raise InvalidInput(_SHAPE_NEEDED, "shape")
        return self

    @property
    def leaves_the_mission(self) -> bool:
        return self.units is not None or self.duration not in (None, self.mission_time)


class DemonstrationOption(Schema):
    allowed_failures: int
    """The test is passed with so many failures, or fewer."""
    units: int
    """On test."""
    duration: float
    """For each unit."""
    total_time: Number
    """Summed over the units."""
    mtbf_to_pass: Number = None
    """The true MTBF that fails this test only with probability `producer_risk`."""
    reliability_to_pass: Number = None
    """The true mission reliability that fails it only with probability `producer_risk`."""


class DemonstrationPlanResult(DemonstrationOption):
    summary: Words
    alternatives: list[DemonstrationOption]
    """The plans that allow 0 to 5 failures: longer, but fairer to a good product."""


def run(request: DemonstrationPlanRequest, context: Context) -> DemonstrationPlanResult:
    plan = _plan(request, request.allowed_failures)
    if request.reliability and request.leaves_the_mission:
        context.warn([_assumed_shape(plan.duration > request.mission_time)])
    alternatives = []
    for allowed in _ALTERNATIVES:
        try:
            alternatives.append(_plan(request, allowed))
        except Refusal:  # Too few units, or too many, to allow that many failures.
            continue
    return DemonstrationPlanResult(**dict(plan), summary=_summary(request, plan), alternatives=alternatives)


def _plan(request: DemonstrationPlanRequest, allowed: int) -> DemonstrationOption:
    to_pass: dict[str, float]
    if request.reliability is None:
        needed = total_time_for(request.mtbf or 0.0, allowed, request.confidence)
        units = request.units or int(-(-needed // (request.duration or needed)))
        duration = request.duration or needed / units
        to_pass = {"mtbf_to_pass": mtbf_to_pass(units * duration, allowed, request.producer_risk)}
        if units > MAX_COUNT:
            raise InvalidInput(_TOO_SHORT, "duration")
    else:
        test = SurvivalTest(request.reliability, request.confidence, allowed, request.shape or 1.0)
        duration = request.duration or request.mission_time
        if request.units:
            duration *= test.missions_for(request.units)
        missions = duration / request.mission_time
        units = request.units or test.units_for(missions)
        to_pass = {"reliability_to_pass": test.reliability_to_pass(units, missions, request.producer_risk)}
    return DemonstrationOption(
        allowed_failures=allowed, units=units, duration=duration, total_time=units * duration, **to_pass
    )


def _summary(request: DemonstrationPlanRequest, plan: DemonstrationOption) -> Text:
    if request.reliability is None:
        goal = say("an MTBF of {mtbf}", "une MTBF de {mtbf}", mtbf=request.mtbf)
        needed: object = plan.mtbf_to_pass
    else:
        goal = say(
            "a reliability of {reliability} at the age {age}",
            "une fiabilité de {reliability} à l’âge {age}",
            reliability=_in_full(request.reliability),
            age=float(request.mission_time),
        )
        needed = _in_full(plan.reliability_to_pass or 0.0)
    advice = say(
        "Run {units} unit(s) for {duration} each. With {allowed} failure(s) at most, this demonstrates "
        "{goal} with {level} confidence. To pass {often} of the time, the product must really "
        "reach {needed}.",
        "Faites fonctionner {units} unité(s) pendant {duration} chacune. Avec {allowed} défaillance(s) au "
        "plus, l’essai démontre {goal} avec une confiance de {level}. Pour le réussir dans {often} des cas, "
        "le produit doit en réalité atteindre {needed}.",
        units=plan.units,
        duration=plan.duration,
        allowed=plan.allowed_failures,
        goal=goal,
        level=Percent(request.confidence),
        often=Percent(1 - request.producer_risk),
        needed=needed,
    )
    return join([advice, CONSTANT_RATE]) if request.mtbf else advice


def _in_full(reliability: float) -> Text:
    """With two digits after its run of nines, so that 99.995 % does not read as 100 %."""
    decimals = next((count for count in range(1, 12) if (1 - reliability) * 10**count >= 0.1), 12)
    return precise_percent(reliability, decimals)


def _assumed_shape(longer_than_a_mission: bool) -> Caveat:
    detail = say(
        "The plan rests on the shape that you gave. If the true shape is {side}, it proves less "
        "than it says.",
        "Le plan repose sur la forme que vous avez donnée. Si la vraie forme est {side}, il prouve moins "
        "qu’il ne l’annonce.",
        side=Text("lower", "plus faible") if longer_than_a_mission else Text("higher", "plus élevée"),
    )
    return Caveat("assumed_shape", detail)


_ONE_REQUIREMENT = Text(
    "Give the requirement either as mtbf, or as reliability.",
    "Donnez l’exigence soit par mtbf, soit par reliability.",
)
_ONE_CONSTRAINT = Text(
    "Give units or duration, not both: the other is the answer.",
    "Donnez units ou duration, pas les deux : l’autre est la réponse.",
)
_NOT_FOR_MTBF = Text(
    "shape and mission_time go with reliability. A test of an MTBF assumes a constant failure rate.",
    "shape et mission_time vont avec reliability. Un essai de MTBF suppose un taux de défaillance constant.",
)
_SHAPE_NEEDED = Text(
    "A test that is longer or shorter than the mission needs the Weibull shape. Give shape (1 for a constant "
    "failure rate), or leave out units and duration.",
    "Un essai plus long ou plus court que la mission demande la forme de Weibull. Donnez shape (1 pour un "
    "taux de défaillance constant), ou omettez units et duration.",
)
_TOO_SHORT = Text(
    "This duration is too short beside the MTBF. Check that they are in the same unit.",
    "Cette durée est trop courte devant la MTBF. Vérifiez qu’elles sont dans la même unité.",
)

KIND = Kind(
    name="demonstration-plan",
    summary="Size a demonstration test",
    description="How many units to test, or for how long, to demonstrate an MTBF or a mission reliability "
    "at a given confidence, and how good the product must really be to pass.",
    request=DemonstrationPlanRequest,
    result=DemonstrationPlanResult,
    run=run,
    examples={
        "How long for ten units": {"reliability": 0.95, "mission_time": 2000, "shape": 2, "units": 10},
        "How many for one mission": {"reliability": 0.9},
        "An MTBF": {"mtbf": 5000, "allowed_failures": 2, "units": 8},
    },
)
