"""Figures of repairable fits, and of the mean cumulative function."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit, logit

from fiabilis_models.arrays import Floats
from fiabilis_models.repairable.forecast import added_hazard
from fiabilis_models.repairable.histories import FAILURE, PREVENTIVE
from fiabilis_models.repairable.region import region_floor
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.surface import EFFECTS, Surface
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.repairable.stored import stored_histories, stored_process
from fiabilis_service.plots.curves import MOST_POINTS, bounds_label, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot, Series
from fiabilis_service.store.analyses import StoredAnalysis

# More saw-teeth than these cannot be told apart.
_MOST_ASSETS = 4
_AGES = 200
# A profile is a search at each point, within a request.
_MOST_PROFILED_ROWS = (30_000, 3_000)

_AGE = Axis(label=Text("Operating age", "Âge de fonctionnement"), lowest=0)
_OBSERVED = Text("Observed", "Observé")
_CUMULATIVE = Text("Cumulative failures", "Défaillances cumulées")
_INTENSITY = Text("Failure intensity", "Intensité de défaillance")
_VIRTUAL_AGE = Text("Virtual age", "Âge virtuel")
_MEAN_CUMULATIVE = Text("Mean cumulative function", "Fonction cumulée moyenne")
_PROFILES = [say("Profile likelihood in {q}", "Vraisemblance profilée en {q}", q=name) for name in EFFECTS]


def _cumulative_failures(stored: StoredAnalysis) -> Figure:
    """The model's curve is the hazard accumulated along the real histories: a good fit follows the steps."""
    process, histories = stored_process(stored), stored_histories(stored)
    law, used = process.law, Surface.of(type(process), histories).used
    end, gap, age = histories.time[used], histories.gap[used], law.virtual_ages(histories)[used]
    ages = np.linspace(0, end.max(), _AGES)
    order = np.argsort(end)
    finished = np.append(0.0, np.cumsum(added_hazard(law.shape, law.scale, age, gap)[order]))
    expected = finished[np.searchsorted(end[order], ages, side="right")]
    for point, now in enumerate(ages):
        open_now = (end > now) & (end - gap < now)
        elapsed = now - end[open_now] + gap[open_now]
        expected[point] += added_hazard(law.shape, law.scale, age[open_now], elapsed).sum()
    failures = np.sort(histories.time[used & histories.failed])
    counts = np.minimum(np.arange(failures.size + 2), failures.size)
    series = [
        curve(_OBSERVED, [0.0, *failures, ages[-1]], counts, "step"),
        curve(say("Model ({family})", "Modèle ({family})", family=process.family), ages, expected),
    ]
    label = Text("Failures, all assets together", "Défaillances, tous équipements confondus")
    return Figure(title=_CUMULATIVE, x=_AGE, y=Axis(label=label, lowest=0), series=series)


def _intensity(stored: StoredAnalysis) -> Figure:
    label = Text("Failures per unit of time", "Défaillances par unité de temps")
    return _along_histories(stored, _INTENSITY, label, stored_process(stored).first_life().hazard)


def _virtual_age(stored: StoredAnalysis) -> Figure:
    return _along_histories(stored, _VIRTUAL_AGE, _VIRTUAL_AGE, lambda ages: ages)


def _along_histories(
    stored: StoredAnalysis, title: Text, label: Text, of_age: Callable[[Floats], Floats]
) -> Figure:
    """A function of the virtual age, for the assets with the most failures."""
    law, histories = stored_process(stored).law, stored_histories(stored)
    failures = np.bincount(histories.asset, histories.failed)
    shown = [histories.names[asset] for asset in np.argsort(-failures, kind="stable")[:_MOST_ASSETS]]
    all_ages = law.virtual_ages(histories)
    series: list[Series] = []
    marks: dict[int, list[Floats]] = {FAILURE: [], PREVENTIVE: []}
    for name in shown:
        rows = (histories.asset == histories.names.index(name)) & histories.watched
        end, gap, age = histories.time[rows], histories.gap[rows], all_ages[rows]
        # The first point stays clear of age 0, where a falling hazard is infinite.
        elapsed = gap[:, None] * np.linspace(0.01, 1, np.clip(MOST_POINTS // max(gap.size, 1), 2, 20))
        times, values = (end - gap)[:, None] + elapsed, of_age(age[:, None] + elapsed)
        series.append(curve(Text(name, name) if len(shown) > 1 else None, times.ravel(), values.ravel()))
        for kind, points in marks.items():
            points.append(np.array([end, values[:, -1]])[:, histories.kind[rows] == kind])
    names = {FAILURE: Text("Failure", "Défaillance"), PREVENTIVE: Text("Preventive work", "Préventif")}
    for kind, points in marks.items():
        x, y = np.hstack(points)
        series += [curve(names[kind], x, y, "points")] if x.size else []
    subtitle = say(
        "The {shown} assets with the most failures, of {assets}",
        "Les {shown} équipements les plus défaillants, sur {assets}",
        shown=len(shown),
        assets=len(histories.names),
    )
    return Figure(
        title=title,
        subtitle=subtitle if len(shown) < len(histories.names) else None,
        x=_AGE,
        y=Axis(label=label, lowest=0),
        series=series,
    )


def _profile(stored: StoredAnalysis, axis: int) -> Figure:
    surface = Surface.of(type(stored_process(stored)), stored_histories(stored))
    found, confidence = survey(surface), stored.result["confidence"]
    peaks = [peak.position[axis] for peak in found.peaks]
    logits = np.unique(np.concatenate([found.axes[axis], logit(np.linspace(0, 1, 41)), peaks]))
    profile, floor = [found.profile(axis, node) for node in logits.tolist()], region_floor(found, confidence)
    values = [surface.log_likelihood(peak.value) for peak in profile]
    limits = [value - floor.excess(peak) for value, peak in zip(values, profile, strict=True)]
    return Figure(
        title=_PROFILES[axis],
        x=Axis(
            label=say(
                "{q} (0: as good as new, 1: as bad as old)",
                "{q} (0 : comme neuf, 1 : sans effet)",
                q=EFFECTS[axis],
            )
        ),
        y=Axis(label=Text("Log-likelihood", "Log-vraisemblance")),
        series=[
            curve(_PROFILES[axis], expit(logits), values),
            curve(bounds_label(confidence), expit(logits), limits, "dashed"),
        ],
        markers=[Marker(label=Text("Estimate", "Estimation"), x=found.best.effects[axis])],
    )


def _has_profile(stored: StoredAnalysis, axis: int) -> bool:
    parameters = stored.result["model"]["parameters"]
    return EFFECTS[axis] in parameters and (
        len(stored.data["time"]) <= _MOST_PROFILED_ROWS["q_preventive" in parameters]
    )


def _mean_cumulative(stored: StoredAnalysis) -> Figure:
    age, mean, lower, upper = (
        [0.0, *(point[name] for point in stored.result["points"])]
        for name in ("time", "mean", "lower", "upper")
    )
    band_label = bounds_label(stored.result["confidence"])
    return Figure(
        title=_MEAN_CUMULATIVE,
        x=_AGE,
        y=Axis(label=Text("Failures per asset", "Défaillances par équipement"), lowest=0),
        series=[curve(_OBSERVED, age, mean, "step", lower, upper, band_label=band_label)],
    )


PLOTS = (
    Plot("repairable-fit", "cumulative-failures", _CUMULATIVE, _cumulative_failures),
    Plot("repairable-fit", "intensity", _INTENSITY, _intensity),
    Plot("repairable-fit", "virtual-age", _VIRTUAL_AGE, _virtual_age),
    *(
        Plot(
            "repairable-fit",
            name,
            _PROFILES[axis],
            partial(_profile, axis=axis),
            partial(_has_profile, axis=axis),
        )
        for axis, name in enumerate(("profile-q", "profile-q-preventive"))
    ),
    Plot("mean-cumulative-function", "mean-cumulative-function", _MEAN_CUMULATIVE, _mean_cumulative),
)
