"""Base classes of the requests that take observations, inline or from the stored histories."""

from collections.abc import Callable, Iterable
from typing import ClassVar, Self

from pydantic import model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.analyses.kind import Context
from fiabilis_service.data import LifeData, RepairableData
from fiabilis_service.history.observations import Data, Derived, life_data, repairable_data
from fiabilis_service.history.source import AssetHistory, Source
from fiabilis_service.schema import Schema


def require_one_origin(data: object, source: object) -> None:
    if (data is None) == (source is None):
        reason = Text(
            "Give either data, or source to use the stored histories, and not both.",
            "Donnez soit data, soit source pour utiliser les historiques enregistrés, et non les deux.",
        )
        raise InvalidInput(reason, "data")


class _Observed(Schema):
    # Whether a `source` that names no covariates gives all those of its assets.
    takes_covariates: ClassVar[bool] = False

    source: Source | None = None
    """In place of `data`: a selection of the stored histories."""

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        require_one_origin(vars(self)["data"], self.source)
        return self

    def _derive(
        self, derive: Callable[[Iterable[AssetHistory], Source, bool], Derived[Data]], context: Context
    ) -> Data:
        assert self.source is not None
        with context.database.read() as connection:
            # Reading counts for none of the progress, but can be cancelled.
            loaded = self.source.histories(connection, lambda fraction: context.progress(0.0))
            derived = derive(loaded, self.source, self.takes_covariates)
        context.observations = derived.data
        context.warn(derived.caveats)
        return derived.data


class LifeInput(_Observed):
    data: LifeData | None = None

    def observations(self, context: Context) -> LifeData:
        return self._derive(life_data, context) if self.data is None else self.data


class RepairableInput(_Observed):
    data: RepairableData | None = None

    def observations(self, context: Context) -> RepairableData:
        return self._derive(repairable_data, context) if self.data is None else self.data
