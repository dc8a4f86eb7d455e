"""A stored life fit, made ready to be fitted again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import silent
from fiabilis_service.analyses.life.request import USUAL_FAMILY, LifeFitSettings
from fiabilis_service.data import LifeData
from fiabilis_service.store.analyses import StoredAnalysis


@dataclass(frozen=True)
class StoredFit:
    """With `auto`, `family` is the one that was chosen."""

    family: str
    settings: LifeFitSettings
    options: FitOptions
    sample: LifeSample
    # The family that `auto` could not rule out when it chose the exponential.
    hedge: str | None

    @classmethod
    def of(cls, stored: StoredAnalysis) -> Self:
        family = stored.result["model"]["family"]
        given = {
            name: value for name, value in stored.request.items() if name in LifeFitSettings.model_fields
        }
        settings = LifeFitSettings.model_validate({**given, "family": family, "candidates": None})
        # It was checked when it was stored.
        data = LifeData.model_construct(**stored.data)
        options, ranking = settings.options(data), stored.result.get("ranking") or ()
        usual = USUAL_FAMILY[stored.kind]
        rival = any(row["family"] == usual and row["verdict"] != "not_estimable" for row in ranking)
        hedge = usual if rival and family == "exponential" else None
        # `auto` does not use the labels of failure modes.
        return cls(
            family, settings, replace(options, modes=None) if ranking else options, data.sample(), hedge
        )


def refitter(stored: StoredAnalysis) -> Callable[[LifeSample], LifeDistribution]:
    """Fits another sample as the stored one was fitted. Failure modes, which go by row, are left out."""
    fit = StoredFit.of(stored)
    options = replace(fit.options, interval_method="none", modes=None)
    return lambda sample: fit.settings.fit(fit.family, sample, options, silent).model
