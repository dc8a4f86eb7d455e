"""Reliability, density and hazard of any life distribution, beside the lives that were observed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import Refusal
from fiabilis_models.life.bands import LifeBands
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.model_free.classes import class_table
from fiabilis_models.life.model_free.curve import StepCurve
from fiabilis_models.life.model_free.estimate import quick_curve
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text
from fiabilis_service.plots.curves import MOST_POINTS, bounds_label, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Series
from fiabilis_service.plots.model_names import described

AGE = Text("Age", "Âge")
RELIABILITY = Text("Reliability R(t)", "Fiabilité R(t)")
DENSITY = Text("Probability density f(t)", "Densité de probabilité f(t)")
HAZARD = Text("Failure rate λ(t)", "Taux de défaillance λ(t)")
MODEL = Text("Model", "Modèle")
ESTIMATORS = {"kaplan_meier": "Kaplan-Meier", "nelson_aalen": "Nelson-Aalen", "turnbull": "Turnbull"}

MODEL_COLOUR, DATA_COLOUR, _BARS_COLOUR = 0, 1, 4
_POINTS, _BAND_POINTS = 300, 60
_FEWEST_FOR_A_HISTOGRAM = 20
_PHASES = {
    "early": Text("Early failures", "Jeunesse"),
    "constant": Text("Random failures", "Défaillances aléatoires"),
    "wear_out": Text("Wear-out", "Usure"),
}
_CHANGES = {
    "early_end": Text("End of early failures", "Fin de la jeunesse"),
    "onset": Text("Onset of wear-out", "Début de l’usure"),
}


@dataclass(frozen=True)
class LifeView:
    """A model, with what is known of its data and of its uncertainty."""

    life: LifeDistribution
    sample: LifeSample | None = None
    bands: Callable[[Floats], LifeBands | None] = lambda ages: None
    confidence: float = 0.9

    def model_series(
        self, quantity: Literal["reliability", "unreliability", "density", "hazard"], ages: Floats
    ) -> list[Series]:
        """The model's curve, and its confidence band if it has one."""
        series = [curve(MODEL, ages, getattr(self.life, quantity)(ages), colour=MODEL_COLOUR)]
        rows = np.unique(np.linspace(0, 1, _BAND_POINTS) ** 1.5 * (ages.size - 1) // 1).astype(int)
        jumps = [point for point in self.life.change_points() if ages[0] < point < ages[-1]]
        fewer = np.unique([*ages[rows], *jumps, *np.nextafter(jumps, np.inf)])
        if bands := self.bands(fewer):
            band, centre = getattr(bands, quantity), getattr(self.life, quantity)(fewer)
            label = bounds_label(self.confidence)
            series.append(curve(label, fewer, centre, "band", band.lower, band.upper, colour=MODEL_COLOUR))
        return series

    def observed(self) -> StepCurve | None:
        """If no unit was watched from new, the model supplies the fraction that reached the first entry."""
        if self.sample is None:
            return None
        found = quick_curve(self.sample, self.confidence, MOST_POINTS // 2 - 1)
        share = self.reaching_first_entry()
        return replace(
            found, reliability=share * found.reliability, lower=share * found.lower, upper=share * found.upper
        )

    def reaching_first_entry(self) -> float:
        first = self.sample.entry.min() if self.sample else 0.0
        return float(self.life.reliability(np.array([first]))[0]) if first else 1.0


def life_ages(life: LifeDistribution, sample: LifeSample | None = None) -> Floats:
    """Ages that cover the observed lives or, without any, 99 % of the model's; change points included."""
    levels = life.quantile(np.array([0.001, 0.99]))
    start, end = float(levels[0]), float(levels[1])
    if sample is not None:
        start, end = min(start, float(sample.time.min())), sample.longest
    elif not np.isfinite(end):  # Some units never fail: cover those that do.
        end = float(life.quantile(0.99 * life.unreliability(np.array([1e300])))[0])
    start = start if 0.6 * end < start < end else 0.0
    end = min(end + 0.1 * (end - start), 1e307) if end > 0 else 1.0
    changes = np.array([point for point in life.change_points() if start < point < end])
    near_start = start + (end - start) * np.geomspace(1e-4, 1e-2, 20)
    sides = [np.nextafter(changes, direction) for direction in (-np.inf, np.inf)]
    return np.unique(
        np.concatenate([np.linspace(min(start, end), end, _POINTS), near_start, changes, *sides])
    )


def step_series(found: StepCurve, start: float, confidence: float | None, colour: int) -> Series:
    """From 100 % at `start`. Where Turnbull's estimate cannot place a fall, it is drawn as a slope."""
    label = Text(ESTIMATORS[found.estimator], ESTIMATORS[found.estimator])
    columns = [found.reliability, found.lower, found.upper]
    before = [1.0, found.lower[0], 1.0 if np.isfinite(found.upper[0]) else np.nan]
    columns = [np.append(first, column) for first, column in zip(before, columns, strict=True)]
    ages, style = np.append(start, found.time), "step"
    if found.estimator == "turnbull":
        ages, style = np.append(start, np.column_stack([found.earliest, found.time])), "line"
        columns = [np.repeat(column, 2)[:-1] for column in columns]
    if confidence is None:
        return curve(label, ages, columns[0], style, colour=colour)
    band_label = bounds_label(confidence)
    return curve(label, ages, columns[0], style, columns[1], columns[2], band_label=band_label, colour=colour)


def reliability_figure(view: LifeView) -> Figure:
    ages = life_ages(view.life, view.sample)
    series = view.model_series("reliability", ages)
    if view.sample is not None:
        with suppress(Refusal):  # Such data has no model-free estimate: the model is drawn alone.
            found = view.observed()
            assert found is not None
            steps = step_series(found, max(ages[0], view.sample.entry.min()), None, DATA_COLOUR)
            share = view.reaching_first_entry()
            steps.y = [min(value or 0.0, share) for value in steps.y]
            series.append(steps)
    return _over_age(view, RELIABILITY, Axis(label=RELIABILITY, percent=True), series, ages)


def density_figure(view: LifeView) -> Figure:
    ages = life_ages(view.life, view.sample)
    series = view.model_series("density", ages) + _histogram(view)
    return _over_age(view, DENSITY, _rate_axis(DENSITY, series, ages), series, ages)


def hazard_figure(view: LifeView) -> Figure:
    """With the share of each phase or failure mode, for a model that has some."""
    ages = life_ages(view.life, view.sample)
    series = view.model_series("hazard", ages)
    phases: dict[str, Floats] = getattr(view.life, "phase_hazards", lambda ages: {})(ages)
    # The modes of competing failures carry the user's own names.
    names = _PHASES if hasattr(view.life, "onset") else {}
    for name, rate in phases.items():
        if rate.any():
            series.append(
                curve(names.get(name, Text(name, name)), ages, np.where(rate, rate, np.nan), "dashed")
            )
    y = _rate_axis(HAZARD, series, ages, _hazard_ceiling(view.life, ages))
    figure = _over_age(view, HAZARD, y, series, ages)
    changes = ((label, getattr(view.life, name, None)) for name, label in _CHANGES.items())
    figure.markers = [Marker(label=label, x=age) for label, age in changes if age and age <= ages[-1]]
    return figure


def _over_age(view: LifeView, title: Text, y: Axis, series: list[Series], ages: Floats) -> Figure:
    x = Axis(label=AGE, lowest=ages[0], highest=ages[-1])
    return Figure(title=title, subtitle=described(view.life), x=x, y=y, series=series)


def _rate_axis(label: Text, series: list[Series], ages: Floats, ceiling: float = np.inf) -> Axis:
    """A rate that is unbounded near age 0, or a band that flares, must not flatten all the rest."""
    settled = ages[0] + 0.015 * (ages[-1] - ages[0])

    def highest(column: str) -> float:
        pairs = (zip(one.x, getattr(one, column) or (), strict=False) for one in series)
        return max(
            (value or 0.0 for rows in pairs for age, value in rows if (age or 0) >= settled), default=0
        )

    top = max(1.15 * highest("y"), min(1.05 * highest("upper"), 1.8 * highest("y")))
    return Axis(label=label, lowest=0, highest=min(top, ceiling) or None)


def _hazard_ceiling(life: LifeDistribution, ages: Floats) -> float:
    """Steep wear-out leaves the frame, so that the rates at which most units live can still be read."""
    rates = life.hazard(life.quantile(np.array([0.1, 0.3, 0.5, 0.7])).clip(ages[1], ages[-1]))
    return 6 * float(rates.max()) or np.inf


def _histogram(view: LifeView) -> list[Series]:
    sample = view.sample
    if sample is None or sample.failures < _FEWEST_FOR_A_HISTOGRAM:
        return []
    try:
        table = class_table(sample, classes=int(np.clip(np.sqrt(sample.failures), 6, 40)))
    except Refusal:  # Inspections do not fit into equal classes.
        return []
    width = table.edges[1]
    # If units outlive the data, the last class was only watched in part.
    shown = slice(None, -1 if table.reliability[-1] else None)
    density = view.reaching_first_entry() * table.frequency / width
    centres = table.edges[:-1] + width / 2
    return [
        curve(Text("Observed", "Observations"), centres[shown], density[shown], "bars", colour=_BARS_COLOUR)
    ]
