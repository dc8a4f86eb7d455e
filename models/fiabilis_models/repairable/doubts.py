"""The warnings of a repairable fit."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc, gammaln

from fiabilis_models.caveats import FEW_FAILURES, Caveat, few_failures
from fiabilis_models.repairable.forecast import added_hazard
from fiabilis_models.repairable.process import AS_NEW, AS_OLD, Law
from fiabilis_models.repairable.search import Survey
from fiabilis_models.repairable.surface import EFFECTS, SHAPE_LIMITS, Peak, Surface
from fiabilis_models.text import Text, say

# Log-likelihood units within which the data cannot tell two models apart.
RIVAL_MARGIN = 2.0
# Half of the 90 % point of a chi-square with one degree of freedom.
_FLAT_PROFILE = 1.353
_FAILURES_PER_EFFECT = 5
# Shapes of the gamma law of the assets' rates: from very unequal to alike.
_LIKENESS = np.geomspace(0.03, 300, 25)


def doubts(found: Survey, law: Law) -> tuple[Caveat, ...]:
    surface = found.surface
    return (
        *surface.histories.caveats,
        *few_failures(surface.failures, FEW_FAILURES + _FAILURES_PER_EFFECT * surface.dimensions),
        *_boundaries(surface, found.best),
        *_rival(found),
        *_untold_effects(found),
        *_assumptions(surface, law),
        *([_CONFOUNDED] if explained_by_unequal_assets(found) else _unequal_assets(surface, law)),
    )


def rivals(found: Survey) -> list[Peak]:
    """Other peaks that fit about as well and say something else."""
    kept = [found.best]
    for peak in found.peaks[1:]:
        if peak.value >= found.best.value - RIVAL_MARGIN and all(_differ(peak, other) for other in kept):
            kept.append(peak)
    return kept[1:]


def explained_by_unequal_assets(found: Survey) -> bool:
    """Pooled assets with constant but unequal rates show a shape under 1. Is that as good an account?"""
    surface = found.surface
    if found.best.shape >= 1 or len(surface.histories.names) == 1:
        return False
    gain = found.best.value - surface.constant_rate_value()
    return _gain_of_unequal_rates(surface) > max(gain - RIVAL_MARGIN, _FLAT_PROFILE)


def _gain_of_unequal_rates(surface: Surface) -> float:
    """The log-likelihood that gamma-distributed rates gain over a single one."""
    histories, used = surface.histories, surface.used
    failures = np.bincount(histories.asset[used], histories.failed[used])
    exposure = np.bincount(histories.asset[used], histories.gap[used] / surface.unit)
    expected, gains = exposure * surface.failures / exposure.sum(), []
    for likeness in _LIKENESS:
        level, weight = 1.0, likeness + failures
        for _ in range(10):
            level *= (weight / (likeness + level * expected)).mean()
        terms = gammaln(weight) - gammaln(likeness) + likeness * math.log(likeness)
        terms += failures * math.log(level) - weight * np.log(likeness + level * expected)
        gains.append(float(terms.sum()) + surface.failures)
    return max(gains)


def _differ(one: Peak, other: Peak) -> bool:
    apart = max(abs(a - b) for a, b in zip(one.effects, other.effects, strict=True))
    return apart > 0.05 or abs(math.log(one.shape / other.shape)) > 0.1


def _boundaries(surface: Surface, best: Peak) -> Iterator[Caveat]:
    if best.shape in SHAPE_LIMITS:
        yield Caveat(
            "at_boundary",
            say(
                "The shape stopped at its limit, {shape}: the failures are too few, too regular or too "
                "bunched for this model. Do not rely on its parameters.",
                "La forme s’est arrêtée à sa limite, {shape} : les défaillances sont trop rares, trop "
                "régulières ou trop groupées pour ce modèle. Ne vous fiez pas à ses paramètres.",
                shape=best.shape,
            ),
        )
    for name, effect in zip(EFFECTS[: surface.dimensions], best.effects, strict=False):
        if effect in (0, 1):
            yield Caveat(
                "at_boundary",
                say(
                    "{name} is at its limit, {effect} ({meaning}), so it has no standard error.",
                    "{name} est à sa limite, {effect} ({meaning}) : il n’a donc pas d’erreur type.",
                    name=name,
                    effect=effect,
                    meaning=AS_OLD if effect else AS_NEW,
                ),
            )


def _rival(found: Survey) -> Iterator[Caveat]:
    for peak in rivals(found)[:1]:
        detail = say(
            "Another optimum fits almost as well ({gap} lower in log-likelihood): q = {q} with shape "
            "{shape}, against q = {best_q} with shape {best_shape}. The data cannot choose between them.",
            "Un autre optimum convient presque aussi bien (log-vraisemblance inférieure de {gap}) : q = {q} "
            "et forme {shape}, contre q = {best_q} et forme {best_shape}. Rien ne les départage.",
            gap=found.best.value - peak.value,
            q=peak.effects[0],
            shape=peak.shape,
            best_q=found.best.effects[0],
            best_shape=found.best.shape,
        )
        yield Caveat("rival_optimum", detail)


def _untold_effects(found: Survey) -> Iterator[Caveat]:
    """At shape 1 age has no effect, so every q is as good as the constant rate or better."""
    ageless = found.best.value - found.surface.constant_rate_value() < _FLAT_PROFILE
    for axis in range(found.surface.dimensions):
        if ageless or found.best.value - found.values.max(axis=1 - axis).min() < _FLAT_PROFILE:
            detail = say(
                "The data cannot tell {name}: every value from 0 to 1 fits about as well{cause}.",
                "Les données ne permettent pas d’estimer {name} : toute valeur de 0 à 1 convient à peu "
                "près aussi bien{cause}.",
                name=EFFECTS[axis],
                cause=_AGELESS if ageless else "",
            )
            yield Caveat("q_not_identified", detail)


def _assumptions(surface: Surface, law: Law) -> Iterator[Caveat]:
    histories = surface.histories
    if surface.family.fixed_q != 1 and histories.late_start.any():
        detail = say(
            "The records of {assets} asset(s) begin in mid-life, at an unknown virtual age. The time to "
            "their first event is left out, with {failures} failure(s), and their past is taken as "
            "evenly spaced repairs. The hpp and nhpp models need no such assumption.",
            "L’historique de {assets} équipement(s) commence en cours de vie, à un âge virtuel inconnu. "
            "Le temps jusqu’à leur premier événement est écarté, avec {failures} défaillance(s), et leur "
            "passé est supposé fait de réparations régulières. Les modèles hpp et nhpp s’en dispensent.",
            assets=int(histories.late_start.sum()),
            failures=histories.failures - surface.failures,
        )
        yield Caveat("unknown_past", detail)
    if histories.has_preventive and "shape" in surface.names:
        yield from surface.model(law).preventive_caveats()


def _unequal_assets(surface: Surface, law: Law) -> Iterator[Caveat]:
    """Pearson's test of each asset's failures against the hazard that it accumulated."""
    histories, used = surface.histories, surface.used
    if len(histories.names) == 1:
        return
    hazard = added_hazard(law.shape, law.scale, law.virtual_ages(histories)[used], histories.gap[used])
    expected = np.bincount(histories.asset[used], hazard)
    observed = np.bincount(histories.asset[used], histories.failed[used])
    # The chi-square law fails for assets that were expected to have almost no failure.
    tested = expected >= 2
    if tested.sum() < 2:
        return
    statistic = float(((observed - expected)[tested] ** 2 / expected[tested]).sum())
    if chdtrc(tested.sum() - 1, statistic) < 0.001:
        yield Caveat("unequal_assets", _UNEQUAL)


_AGELESS = Text(
    ", because the shape is close to 1 and age then has no effect",
    ", car la forme est proche de 1 et l’âge est alors sans effet",
)
_CONFOUNDED = Caveat(
    "unequal_assets",
    Text(
        "Some assets fail more often than others. Constant rates that differ from one asset to the next "
        "explain the data as well as this shape under 1. Fit similar assets together, or use covariates.",
        "Certains équipements tombent en panne plus souvent que d’autres. Des taux constants mais différents "
        "d’un équipement à l’autre expliquent les données aussi bien que cette forme inférieure à 1. "
        "Regroupez les équipements semblables, ou utilisez des covariables.",
    ),
)
_UNEQUAL = Text(
    "Some assets fail far more often than others, beyond what this model explains. Its intervals are "
    "too narrow and its shape may mislead. Fit similar assets together.",
    "Certains équipements tombent en panne bien plus souvent que d’autres, au-delà de ce que ce modèle "
    "explique. Ses intervalles sont trop étroits et sa forme peut tromper. Regroupez les équipements "
    "semblables.",
)
