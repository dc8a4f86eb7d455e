"""What a system is made of: the failure data of its components, or of its basic events."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from fiabilis_models.decisions.integrals import LONGEST, SHORTEST
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.systems.nodes import CommonCause
from fiabilis_models.systems.parts import FixedOdds, Part
from fiabilis_models.text import say
from fiabilis_models.traits import first_life, renews_at_failure
from fiabilis_service.analyses.decisions.quantities import Amount
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.model_reference import ModelReference
from fiabilis_service.schema import Name, Probability, Schema


class Models:
    """Resolves each distinct reference once, however many components share it."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._resolved: dict[str, Model] = {}

    def of(self, reference: ModelReference) -> Model:
        key = reference.model_dump_json()
        if key not in self._resolved:
            self._resolved[key] = reference.resolve(self._context).model
        return self._resolved[key]


class Element(Schema):
    name: Name
    model: ModelReference | None = None
    """Any life distribution or repairable process, given or fitted."""
    mtbf: Amount | None = None
    """In place of a model: the mean operating time between failures, at a constant rate."""
    mean_downtime: Amount | None = None
    """The mean stop after a failure, if it is repaired."""

    @property
    def is_fitted(self) -> bool:
        return self.model is not None and self.model.family is None

    def failures(self, models: Models) -> Model | None:
        if self.model:
            return models.of(self.model)
        return Exponential(1 / self.mtbf) if self.mtbf else None

    def part(self, law: Model | None, probability: float | None) -> Part:
        """With a law of failures, or else a fixed probability of having failed."""
        if law is None:
            part, steady = Part(FixedOdds(probability or 0.0)), self.mean_downtime is None
        else:
            part = Part(first_life(law), self.mean_downtime)
            steady = self.mean_downtime is None or (
                renews_at_failure(law) and SHORTEST < part.mean_uptime < LONGEST
            )
        if not steady:
            reason = say(
                "{name} has a mean_downtime but no steady rate of failures. Give it an mtbf or a life "
                "distribution with a finite mean, or use availability-simulation.",
                "{name} a un mean_downtime mais pas de rythme de défaillances stable. Donnez-lui une mtbf ou "
                "une loi de durée de vie de moyenne finie, ou utilisez availability-simulation.",
                name=self.name,
            )
            raise InvalidInput(reason, "mean_downtime")
        return part


class CommonCauseGroup(Schema):
    name: Name
    members: Annotated[list[Name], Field(min_length=2, max_length=1000)]
    """Components, or basic events, with the same failure and repair data."""
    beta: Probability
    """The share of each one's failures that strikes them all at once."""


def common_causes(groups: Iterable[CommonCauseGroup]) -> list[CommonCause]:
    return [CommonCause(group.name, tuple(group.members), group.beta) for group in groups]
