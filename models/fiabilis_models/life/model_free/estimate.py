"""Choosing the model-free estimate that suits the observations."""

import numpy as np

from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.model_free.curve import StepCurve
from fiabilis_models.life.model_free.product_limit import product_limit
from fiabilis_models.life.model_free.turnbull import turnbull
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import say


def quick_curve(sample: LifeSample, confidence: float, most_rows: int) -> StepCurve:
    """Kaplan-Meier with its bounds or, for inspected lives, Turnbull without them."""
    if sample.bracketed.any():
        return turnbull(sample, confidence=None, most_rows=most_rows)
    return product_limit(sample, confidence, most_rows=most_rows)


def survivors_at(sample: LifeSample, age: float) -> LifeSample:
    """The units known to have passed `age`, watched from then on."""
    kept = (sample.time > age) | (sample.bracketed & (sample.time == age))
    if not kept.any():
        reason = say(
            "No unit is known to have passed the age {age}. Give a lower one.",
            "Aucune unité n’a dépassé avec certitude l’âge {age}. Donnez un âge plus faible.",
            age=age,
        )
        raise NotEstimable(reason, "from_age")
    entry = np.maximum(sample.entry[kept], age)
    return LifeSample(
        sample.time[kept], sample.failed[kept], sample.count[kept], entry, sample.time_upper[kept]
    )
