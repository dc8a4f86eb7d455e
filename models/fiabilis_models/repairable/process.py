"""The interface of a model of an asset that is repaired."""

from dataclasses import dataclass

from fiabilis_models.fits import Model


@dataclass(frozen=True)
class RepairableProcess(Model):
    """A point process of failures."""
