"""The `class-table` kind: a histogram of lives, with the empirical reliability and MTBF."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.model_free.classes import MOST_CLASSES, ClassTable, class_table
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.schema import Confidence, Number, Positive, Schema, Words


class ClassTableRequest(LifeInput):
    classes: Annotated[int, Field(ge=1, le=MOST_CLASSES)] | None = None
    """At most so many classes, of a round width. By default the square root of the units, from 6 to 50."""
    width: Positive | None = None
    """The width of a class, in place of `classes`. The first starts at 0."""
    confidence: Confidence = 0.9

    @model_validator(mode="after")
    def _one_way_to_divide(self) -> Self:
        if self.classes and self.width:
            reason = Text("Give classes or width, not both.", "Donnez classes ou width, pas les deux.")
            raise InvalidInput(reason, "width")
        return self


class LifeClass(Schema):
    start: float
    """Included."""
    end: float
    """Excluded."""
    failures: int
    """In the class."""
    suspensions: int
    """In the class."""
    frequency: float
    """The fraction of all units that fail in the class, corrected for suspensions and late entry."""
    reliability: float
    """The fraction that reaches the end of the class."""
    lower: Number
    """Confidence bound on that reliability."""
    upper: Number
    """Confidence bound on that reliability."""
    failure_rate: Number
    """The fraction of those entering the class that fail in it, per unit of time."""


class GroupedStatistics(Schema):
    mean: float
    """Of the class centres: the sample's MTBF."""
    mean_interval: Bounds
    """For the mean life of the population; it needs about 30 lives to hold."""
    standard_deviation: float
    """Of the class centres, with the divisor N."""
    coefficient_of_variation: float
    """The standard deviation over the mean: about 1 for a constant failure rate, less for wear-out."""
    mode: float
    """The centre of the fullest class."""
    median: float
    """Read on the cumulative diagram."""


class ClassTableResult(Schema):
    summary: Words
    confidence: float
    """The level of the bounds."""
    statistics: GroupedStatistics | None
    """Null with suspensions or late entry, which would bias them."""
    rows: list[LifeClass]
    """In order of age."""


def run(request: ClassTableRequest, context: Context) -> ClassTableResult:
    sample = request.observations(context).sample()
    table = class_table(sample, request.confidence, request.classes, request.width)
    context.warn(table.caveats)
    edges = {"start": table.edges[:-1], "end": table.edges[1:]}
    columns = [edges[name] if name in edges else getattr(table, name) for name in LifeClass.model_fields]
    return ClassTableResult(
        summary=_summary(table, request.confidence),
        confidence=request.confidence,
        statistics=_statistics(table),
        rows=as_rows(LifeClass, zip(*columns, strict=True)),
    )


def _statistics(table: ClassTable) -> GroupedStatistics | None:
    if (moments := table.moments) is None:
        return None
    return GroupedStatistics(
        mean=moments.mean,
        mean_interval=Bounds.of(moments.mean_interval),
        standard_deviation=moments.standard_deviation,
        coefficient_of_variation=moments.standard_deviation / moments.mean,
        mode=moments.mode,
        median=moments.median,
    )


def _summary(table: ClassTable, confidence: float) -> Text:
    if (moments := table.moments) is None:
        return say(
            "About {reliability} of units survive the last age observed. Some lives are incomplete, so a "
            "mean of the classes would mislead: use life-fit for the mean life.",
            "Environ {reliability} des unités survivent au dernier âge observé. Certaines durées sont "
            "incomplètes, et une moyenne des classes serait trompeuse : utilisez life-fit pour la "
            "durée moyenne.",
            reliability=Percent(float(table.reliability[-1])),
        )
    return say(
        "The mean life is about {mean} (between {lower} and {upper}, with {level} confidence). Half the "
        "units have failed by {median}, and failures are most frequent around {mode}.",
        "La durée de vie moyenne est d’environ {mean} (entre {lower} et {upper}, avec une confiance de "
        "{level}). La moitié des unités sont défaillantes à {median}, et les défaillances sont les plus "
        "fréquentes vers {mode}.",
        mean=moments.mean,
        lower=moments.mean_interval.lower,
        upper=moments.mean_interval.upper,
        level=Percent(confidence),
        median=moments.median,
        mode=moments.mode,
    )


KIND = Kind(
    name="class-table",
    summary="Group lives into classes",
    description="For a large sample: failures per class of age, the empirical reliability with its bounds, "
    "the failure rate of each class, and the grouped mean, standard deviation, mode and median.",
    request=ClassTableRequest,
    result=ClassTableResult,
    run=run,
    examples={
        "Fifty times between failures": {
            "data": {"time": [375, 1125, 1875, 2625, 3375, 4125, 4875], "count": [2, 6, 14, 16, 7, 4, 1]},
            "width": 750,
        }
    },
)
