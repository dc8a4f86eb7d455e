"""The parts of a request that choose and code the factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from fiabilis_models.arrays import Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import MAX_TERMS, FactorType
from fiabilis_models.factors.design import Columns, Declared, Design, complete_rows
from fiabilis_models.factors.inference import repeated_assets, require_failures
from fiabilis_models.factors.network import MAX_UNITS
from fiabilis_models.factors.training import NetworkOptions
from fiabilis_models.factors.weibull_likelihood import take
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.model_reference import CovariateValues
from fiabilis_service.data import LifeData
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.schema import Confidence, Name, Schema, Seed

MAX_CONFIGURATIONS = 100


class FactorCoding(Schema):
    type: FactorType
    """`number`: as it is. `logarithm`: its natural logarithm, for a power law. `ordered`: 1, 2, 3 in the
    order of `levels`. `bins`: 1, 2, 3 between `edges`. `category`: one coefficient per level."""
    levels: Annotated[list[float | Name], Field(max_length=MAX_TERMS)] = []
    """From lowest to highest if `ordered`. For a `category` the first is the reference; sorted by default."""
    edges: Annotated[list[float], Field(max_length=MAX_TERMS)] = []
    """For `bins`, rising. A value equal to an edge is in the upper class."""


class Configuration(Schema):
    name: Name | None = None
    """A label for tables and plots."""
    covariates: CovariateValues
    """A value for each factor, uncoded."""


Configurations = Annotated[list[Configuration], Field(min_length=1, max_length=MAX_CONFIGURATIONS)]


@dataclass(frozen=True, eq=False)
class Lives:
    """Lives with their coded factors. `assets` is None unless some asset has several."""

    sample: LifeSample
    design: Design
    assets: Ints | None
    caveats: tuple[Caveat, ...]


class FactorOptions(Schema):
    factors: Annotated[list[Name], Field(min_length=1, max_length=MAX_COVARIATES)] | None = None
    """The covariates to use; all of them by default."""
    coding: Annotated[dict[Name, FactorCoding], Field(max_length=MAX_COVARIATES)] = {}
    """By factor. Without it, numbers are used as they are and text is a category."""
    interactions: Annotated[
        list[Annotated[list[Name], Field(min_length=2, max_length=3)]], Field(max_length=MAX_TERMS)
    ] = []
    """Factors whose coded values are multiplied. The same name twice gives a square."""
    missing: Literal["refuse", "drop"] = "refuse"
    """What to do with a row in which a factor is null."""
    configurations: Configurations | None = None
    """Conditions to tabulate, observed or not; ratios are to the first. By default, those of the data."""
    confidence: Confidence = 0.9

    def columns(self, covariates: Mapping[str, Sequence[Any]] | None) -> Columns:
        """In the order of `factors`, or else of their names: storage does not keep a request's order."""
        if not covariates:
            raise InvalidInput(_NO_COVARIATES, "data.covariates")
        names = self.factors or sorted(covariates)
        for field, asked, known in (("factors", names, covariates), ("coding", self.coding, names)):
            if unknown := [name for name in asked if name not in known]:
                raise InvalidInput(say(*_UNKNOWN, names=listed(unknown), known=listed(known)), field)
        return {name: covariates[name] for name in names}

    def design(self, columns: Columns, rows: Ints | None = None) -> Design:
        declared = {name: Declared(how.type, how.levels, how.edges) for name, how in self.coding.items()}
        kept = {name: pick(column, rows) for name, column in columns.items()}
        return Design.of(kept, declared, self.interactions)

    def lives(self, data: LifeData) -> Lives:
        sample, columns = data.sample(), self.columns(data.covariates)
        require_failures(sample)
        rows, caveats = complete_rows(columns, self.missing == "drop")
        assets = repeated_assets(data.asset and pick(data.asset, rows))
        return Lives(
            sample if rows is None else take(sample, rows), self.design(columns, rows), assets, caveats
        )


class NetworkChoices(Schema):
    hidden_units: Annotated[int, Field(ge=1, le=MAX_UNITS)] = 20
    """Tanh units in the network's hidden layer."""
    penalty: Annotated[float, Field(ge=1e-6, le=1e4)] | None = None
    """The network's weight decay. By default the data chooses it."""
    folds: Annotated[int, Field(ge=2, le=10)] = 5
    """Parts into which cross-validation splits the rows."""
    seed: Seed = 0

    def network(self) -> NetworkOptions:
        return NetworkOptions(self.hidden_units, self.penalty, self.seed)


def pick(column: Any, rows: Ints | None) -> Any:
    return column if rows is None else [column[row] for row in rows.tolist()]


_NO_COVARIATES = Text(
    "There is no covariate. Give data.covariates, or store some on the assets.",
    "Il n’y a aucune covariable. Donnez data.covariates, ou enregistrez-en sur les équipements.",
)
_UNKNOWN = (
    "{names} is not among the factors. They are: {known}.",
    "{names} ne figure pas parmi les facteurs, qui sont : {known}.",
)
