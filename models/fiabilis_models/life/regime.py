"""Whether the failure rate falls, holds or rises with age, said only as far as the data supports it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.misfit import misfits
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text, say

Regime: TypeAlias = Literal[
    "infant_mortality", "random", "wear_out", "bathtub", "mixed_population", "undetermined"
]

# No claim is made at a lower confidence than this, whatever the request's.
_LEAST_CONFIDENCE = 0.9
# Shapes that maintenance can treat as 1: if the interval holds 1, and even if it does not.
_NEAR_RANDOM, _ALL_BUT_RANDOM = Interval(2 / 3, 1.5), Interval(0.9, 1.1)
_USUAL_SHAPES = Interval(0.15, 30.0)
_PHASE_REGIMES: dict[frozenset[str], Regime] = {
    frozenset({"early", "wear_out"}): "bathtub",
    frozenset({"early"}): "infant_mortality",
    frozenset({"wear_out"}): "wear_out",
    frozenset({"mixture"}): "mixed_population",
    frozenset({"defective"}): "mixed_population",
}


@dataclass(frozen=True)
class Diagnosis:
    regime: Regime
    # The interval of the Weibull shape, if the regime rests on it, and its level.
    shape: Interval | None = None
    confidence: float = _LEAST_CONFIDENCE
    caveats: tuple[Caveat, ...] = ()


def diagnose(fit: LifeFit, sample: LifeSample, options: FitOptions, chosen: bool = False) -> Diagnosis:
    """A searched model speaks through its established parts; any other through a Weibull's shape.

    An exponential that was `chosen` over its rivals has passed a stricter test than that shape's interval.
    """
    caveats: tuple[Caveat, ...] = (POOR_FIT,) if misfits(fit.model, sample) else ()
    established = frozenset(name for name, feature in fit.evidence.items() if feature.supported())
    if established in _PHASE_REGIMES:
        return Diagnosis(_PHASE_REGIMES[established], caveats=caveats)
    if (of_modes := _regime_of_modes(fit, options)) is not None:
        return Diagnosis(of_modes, caveats=caveats)
    confidence = max(options.confidence, _LEAST_CONFIDENCE)
    try:
        weibull = (
            fit
            if _is_plain_weibull(fit, options)
            else fit_life("weibull", sample, FitOptions(confidence=confidence))
        )
    except NotEstimable:
        return Diagnosis("undetermined", caveats=caveats)
    shape = weibull.intervals["shape"]
    regime = regime_of_shape(shape)
    assumed = 1.0 if fit.model.family == "exponential" else options.shape
    if assumed is not None and regime != "random" and not shape.lower <= assumed <= shape.upper:
        if chosen:
            regime = "undetermined"
        else:
            caveats += (_contradiction(assumed, shape),)
    # A shape near 1 can be the average of a falling and a rising rate.
    gain = fit.log_likelihood - weibull.log_likelihood
    if regime == "random" and (gain > len(fit.model.flat_parameters()) or misfits(weibull.model, sample)):
        regime = "undetermined"
    if not _USUAL_SHAPES.lower < weibull.model.flat_parameters()["shape"] < _USUAL_SHAPES.upper:
        caveats += (Caveat("unusual_spread", _UNUSUAL_SPREAD),)
    return Diagnosis(regime, shape, confidence, caveats)


def regime_of_shape(shape: Interval) -> Regime:
    """For the interval of a Weibull or power-law shape."""
    if _within(shape, _ALL_BUT_RANDOM):
        return "random"
    if shape.lower > 1:
        return "wear_out"
    if shape.upper < 1:
        return "infant_mortality"
    return "random" if _within(shape, _NEAR_RANDOM) else "undetermined"


def _regime_of_modes(fit: LifeFit, options: FitOptions) -> Regime | None:
    """For competing modes that are labelled or established, if one of them plainly wears out."""
    if options.confidence < _LEAST_CONFIDENCE or not all(part.supported() for part in fit.evidence.values()):
        return None
    found = {regime_of_shape(shape) for name, shape in fit.intervals.items() if name.startswith("shapes.")}
    if "wear_out" in found:
        return "bathtub" if "infant_mortality" in found else "wear_out"
    return None


def _within(inner: Interval, outer: Interval) -> bool:
    return outer.lower <= inner.lower and inner.upper <= outer.upper


def _is_plain_weibull(fit: LifeFit, options: FitOptions) -> bool:
    by_profile = fit.uncertainty is not None and fit.uncertainty.method == "profile"
    free = fit.model.family == "weibull" and options.shape is None
    return by_profile and free and options.confidence >= _LEAST_CONFIDENCE


def _contradiction(assumed: float, shape: Interval) -> Caveat:
    detail = say(
        "This model assumes a Weibull shape of {assumed}, but the data puts it between {lower} and {upper}. "
        "Fit a weibull with a free shape.",
        "Ce modèle suppose une forme de Weibull de {assumed}, mais les données la situent entre {lower} et "
        "{upper}. Ajustez une loi weibull à forme libre.",
        assumed=assumed,
        lower=shape.lower,
        upper=shape.upper,
    )
    return Caveat("shape_contradicted", detail)


POOR_FIT = Caveat(
    "poor_fit",
    Text(
        "The model does not follow the data, so its predictions and intervals may be well off. Try family "
        "auto, and look at the probability plot.",
        "Le modèle ne suit pas les données : ses prévisions et ses intervalles peuvent être très éloignés de "
        "la réalité. Essayez family auto, et examinez le tracé sur papier fonctionnel.",
    ),
)
_UNUSUAL_SPREAD = Text(
    "The lives are far closer together, or far more scattered, than those of real parts. Check for planned "
    "replacements recorded as failures, dates given in place of ages, and mixed units of time.",
    "Les durées sont bien plus groupées, ou bien plus dispersées, que celles de pièces réelles. Cherchez des "
    "remplacements programmés saisis comme défaillances, des dates données pour des âges, ou des unités de "
    "temps mélangées.",
)
