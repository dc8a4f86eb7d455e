"""Intervals on the predictions of a stored life fit, within the time of a request."""

from dataclasses import dataclass, replace

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.bands import LifeBands, life_bands
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.fitting import fit_life, interval_caveats
from fiabilis_models.life.uncertainty import Resampled, Uncertainty
from fiabilis_models.progress import silent
from fiabilis_service.analyses.life.stored import StoredFit
from fiabilis_service.store.analyses import StoredAnalysis

# About a second of work, in rows times the family's cost.
_PROFILE_WORK, _WALD_WORK = 1e6, 1e7
# A bootstrap of this size costs as much as this many profiles; a fit has the overhead of this many rows.
_RESAMPLES, _PROFILES_PER_BOOTSTRAP, _OVERHEAD_ROWS = 400, 25, 800


@dataclass(frozen=True)
class Doubt:
    """All that predictions need of a fit's data: it is small, and worth keeping between requests."""

    uncertainty: Uncertainty
    caveats: tuple[Caveat, ...]

    def bands(self, age: float, times: Floats, reliability_levels: Floats) -> LifeBands:
        uncertainty = self.uncertainty
        if isinstance(uncertainty, Resampled) and (age > 0 or times.size > _RESAMPLES):
            uncertainty = replace(uncertainty, models=uncertainty.models[:_RESAMPLES])
        bands = life_bands(uncertainty, age, times, reliability_levels)
        return replace(bands, caveats=self.caveats) if self.caveats else bands


def stored_doubt(
    stored: StoredAnalysis, confidence: float, method: IntervalMethod | None = None
) -> Doubt | None:
    """By the fit's own method unless one is given, and by a cheaper one if that would take too long.

    None if no intervals are wanted, or if the sample is too large for any method.
    """
    asked = method or stored.request.get("interval_method", "profile")
    used = _affordable(asked, stored.result["model"]["family"], len(stored.data["time"]))
    if used == "none":
        return None
    fit = StoredFit.of(stored)
    options = replace(fit.options, interval_method=used, confidence=confidence, resamples=_RESAMPLES)
    uncertainty = fit.settings.fit(fit.family, fit.sample, options, silent).uncertainty
    assert uncertainty is not None
    if fit.hedge:
        uncertainty = replace(uncertainty, hedge=fit_life(fit.hedge, fit.sample, options).uncertainty)
    caveats = interval_caveats(uncertainty, fit.sample, replace(options, interval_method=asked))
    return Doubt(uncertainty, caveats if fit.settings.method == "mle" else ())


def prediction_intervals(
    stored: StoredAnalysis,
    age: float,
    times: Floats,
    reliability_levels: Floats,
    confidence: float,
    method: IntervalMethod | None = None,
) -> LifeBands | None:
    doubt = stored_doubt(stored, confidence, method)
    return None if doubt is None else doubt.bands(age, times, reliability_levels)


def _affordable(asked: IntervalMethod, family: str, rows: int) -> IntervalMethod:
    work = FAMILIES[family].cost * (rows + _OVERHEAD_ROWS)
    if asked == "none" or (asked == "bootstrap" and work * _PROFILES_PER_BOOTSTRAP <= _PROFILE_WORK):
        return asked
    if asked != "wald" and work <= _PROFILE_WORK:
        return "profile"
    return "wald" if work <= (_PROFILE_WORK if FAMILIES[family].searched else _WALD_WORK) else "none"
