"""Simulated lives, observed as a test or a fleet would observe them."""

import math

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Percent, Text, say

# A share of negative lives under this is not worth a warning.
_NEGLIGIBLE = 1e-3


def simulate_lives(
    life: LifeDistribution,
    units: int,
    rng: np.random.Generator,
    duration: float = math.inf,
    failures: int | None = None,
    staggered: bool = False,
) -> tuple[LifeSample, tuple[Caveat, ...]]:
    """Units still working at `duration`, or at the sample's last allowed failure, are suspended."""
    if staggered and duration == math.inf:
        raise InvalidInput(_NO_DURATION, "duration")
    before_zero = float(life.cumulative_hazard(np.zeros(1))[0])
    lives = np.maximum(life.time_at(before_zero + rng.standard_exponential(units)), 0.0)
    watched = duration * (1 - rng.random(units)) if staggered else np.full(units, duration)
    seen = np.sort(lives[lives <= watched])
    if failures is not None and failures <= seen.size:
        watched = np.minimum(watched, seen[failures - 1])
    times = np.minimum(lives, watched)
    if not np.isfinite(times).all():
        raise InvalidInput(_NEVER, "duration")
    return LifeSample.of(times, lives <= watched), negative_lives(life, _LEFT_OUT)


def negative_lives(life: LifeDistribution, consequence: Text) -> tuple[Caveat, ...]:
    share = float(life.unreliability(np.zeros(1))[0])
    if share < _NEGLIGIBLE:
        return ()
    detail = say(
        "This model has {share} of the units fail before age 0. {consequence}",
        "Ce modèle fait défaillir {share} des unités avant l’âge 0. {consequence}",
        share=Percent(share),
        consequence=consequence,
    )
    return (Caveat("negative_lives", detail),)


_LEFT_OUT = Text("Only the others were drawn.", "Seules les autres ont été tirées.")
_NO_DURATION = Text("staggered needs a duration.", "staggered demande une durée (duration).")
_NEVER = Text(
    "Under this model some units never fail. Give a duration.",
    "Selon ce modèle, certaines unités ne défaillent jamais. Donnez une durée (duration).",
)
