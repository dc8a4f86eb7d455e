"""The blocks of a diagram. They are listed flat, and refer to components and to one another by name."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems.nodes import Gate, Link, Network, Standby
from fiabilis_models.text import say
from fiabilis_service.schema import Name, Probability, Schema

MAX_NAMES = 5000
MAX_STANDBY = 20
MAX_LINKS = 500

Inputs: TypeAlias = Annotated[
    list[Name], Field(min_length=1, max_length=MAX_NAMES, description="The names of what it is made of.")
]


class Vote(Schema):
    name: Name
    inputs: Inputs
    k: Annotated[int, Field(ge=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k > len(self.inputs):
            reason = say(
                "{name} asks for {k} of only {count} inputs.",
                "{name} demande {k} entrées sur seulement {count}.",
                name=self.name,
                k=self.k,
                count=len(self.inputs),
            )
            raise InvalidInput(reason, "k")
        return self


class SeriesOrParallelBlock(Schema):
    """A series works if all its inputs do, a parallel if one does."""

    name: Name
    type: Literal["series", "parallel"]
    inputs: Inputs

    def node(self) -> Gate:
        return Gate(self.name, tuple(self.inputs), 1 if self.type == "series" else len(self.inputs))


class KOfNBlock(Vote):
    """Works if at least `k` of its inputs do."""

    type: Literal["k_of_n"]

    def node(self) -> Gate:
        return Gate(self.name, tuple(self.inputs), len(self.inputs) - self.k + 1)


class StandbyBlock(Schema):
    """One component works at a time; the others wait without ageing."""

    name: Name
    type: Literal["standby"]
    inputs: Annotated[list[Name], Field(min_length=2, max_length=MAX_STANDBY)]
    """Components that stand nowhere else, in the order in which they take over."""
    switch_reliability: Probability = 1.0
    """The probability that each changeover succeeds."""

    def node(self) -> Standby:
        return Standby(self.name, tuple(self.inputs), self.switch_reliability)


class NetworkLink(Schema):
    start: Name = Field(alias="from")
    """A junction: any name will do."""
    end: Name = Field(alias="to")
    """Another junction."""
    block: Name | None = None
    """The component or block that carries the link. Without one, it never fails."""
    one_way: bool = False


class NetworkBlock(Schema):
    """Works while a path of links leads from `source` to `sink`: a bridge, a ring, any mesh."""

    name: Name
    type: Literal["network"]
    links: Annotated[list[NetworkLink], Field(min_length=1, max_length=MAX_LINKS)]
    source: Name = "in"
    sink: Name = "out"

    def node(self) -> Network:
        links = tuple(Link(link.start, link.end, link.block, link.one_way) for link in self.links)
        return Network(self.name, links, self.source, self.sink)


Blocks: TypeAlias = Annotated[
    list[
        Annotated[
            SeriesOrParallelBlock | KOfNBlock | StandbyBlock | NetworkBlock, Field(discriminator="type")
        ]
    ],
    Field(max_length=MAX_NAMES, description="In any order. A name may be used in several places."),
]
Top: TypeAlias = Annotated[
    Name | None,
    Field(description="The name of the whole system. By default, the one that nothing refers to."),
]
