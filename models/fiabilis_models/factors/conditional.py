"""The interface of a model that depends on operating conditions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import Model

Conditions: TypeAlias = Mapping[str, float | str]


@dataclass(frozen=True)
class ConditionalModel(Model, ABC):
    @abstractmethod
    def at(self, conditions: Conditions) -> tuple[Model, tuple[Caveat, ...]]:
        """The life distribution or repairable process under these conditions, and what is doubtful."""
