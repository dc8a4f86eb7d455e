"""Figures of the fits with influence factors."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np

from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import ConditionalModel
from fiabilis_models.factors.cox_model import TabulatedLife
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Text, say
from fiabilis_models.traits import first_life
from fiabilis_service.analyses.factors.draws import KINDS, stored_model
from fiabilis_service.plots.curves import bounds_label, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot, Series
from fiabilis_service.plots.life_curves import AGE, HAZARD, MODEL, RELIABILITY
from fiabilis_service.store.analyses import StoredAnalysis

FOREST = Text("Effect of each factor", "Effet de chaque facteur")
RELIABILITIES = Text("Reliability by configuration", "Fiabilité par configuration")
HAZARDS = Text("Failure rate by configuration", "Taux de défaillance par configuration")
MEAN_LIVES = Text("Mean life by configuration", "Durée de vie moyenne par configuration")
DEPENDENCE = Text("Partial dependence", "Dépendance partielle")
IMPORTANCE = Text("Importance of the factors", "Importance des facteurs")
COMPARISON = Text("Comparison of the models", "Comparaison des modèles")
SHARES = Text("Multipliers of the base rate", "Multiplicateurs du taux de base")
RATIO = Text("Failure rate multiplied by", "Taux de défaillance multiplié par")
FACTOR = Text("Factor", "Facteur")

MOST_CURVES, MOST_ROWS = 6, 30
_POINTS = 200
# A Cox hazard is averaged over this many spans: between two failures it is mostly noise.
_COX_SPANS = 10


def forest(stored: StoredAnalysis) -> Figure:
    effects = stored.result["effects"][:MOST_ROWS]
    names = [
        effect["term"]
        + ("" if "=" in effect["term"] else f"  ({effect['lowest']:.4g} → {effect['highest']:.4g})")
        for effect in effects
    ]
    ratios = [effect["hazard_ratio_across_range"] for effect in effects]
    return Figure(
        title=FOREST,
        subtitle=Text(
            "From the lowest to the highest coded value", "De la plus basse à la plus haute valeur codée"
        ),
        x=Axis(label=RATIO, scale="log"),
        y=Axis(label=FACTOR, categories=names),
        series=[_ranges(ratios, stored)],
        markers=[Marker(label=Text("No effect", "Sans effet"), x=1.0)],
    )


def mean_lives(stored: StoredAnalysis) -> Figure:
    table = _configurations(stored)[:MOST_ROWS]
    return Figure(
        title=MEAN_LIVES,
        x=Axis(label=Text("Mean time to failure", "Durée moyenne avant défaillance"), scale="log"),
        y=Axis(
            label=Text("Conditions", "Conditions d’utilisation"), categories=[row["name"] for row in table]
        ),
        series=[_ranges([row["mttf"] for row in table], stored)],
    )


def by_age(quantity: Literal["reliability", "hazard"], stored: StoredAnalysis) -> Figure:
    """Cox's curves stop at the last observed age."""
    lives = _lives(stored)
    ends = [
        life.times[-1] if isinstance(life, TabulatedLife) else life.quantile(np.array([0.95]))[0]
        for _, life in lives
    ]
    end = min(max(ends, default=1.0), 1e300)
    ages, series = end * np.linspace(0.05, 1, _POINTS) ** 2, []
    for name, life in lives:
        if quantity == "hazard" and isinstance(life, TabulatedLife):
            knots = np.unique(
                np.quantile([0.0, *life.times], np.linspace(0, 1, _COX_SPANS + 1), method="lower")
            )
            rates = np.diff(life.cumulative_hazard(knots.astype(float))) / np.diff(knots)
            series.append(curve(name, knots, np.append(rates, rates[-1]), "step"))
        else:
            series.append(curve(name, ages, getattr(life, quantity)(ages)))
    if quantity == "reliability":
        return Figure(
            title=RELIABILITIES, x=Axis(label=AGE), y=Axis(label=RELIABILITY, percent=True), series=series
        )
    for one in series:
        one.y = [rate or None for rate in one.y]
    return Figure(title=HAZARDS, x=Axis(label=AGE), y=Axis(label=HAZARD, scale="log"), series=series)


def dependence(stored: StoredAnalysis) -> Figure:
    """The most important factors, each across its own range."""
    curves = {one["factor"]: one for one in stored.result["partial_dependence"]}
    series = []
    for name in [entry["factor"] for entry in stored.result["importance"]][:MOST_CURVES]:
        values, ratios = curves[name]["values"], curves[name]["hazard_ratios"]
        if isinstance(values[0], str):
            label, style = f"{name}: {', '.join(values[:5])}{', …' * (len(values) > 5)}", "points"
            position = np.linspace(0, 1, len(values))
        else:
            label, style = f"{name}: {values[0]:.4g} → {values[-1]:.4g}", "line"
            position = (np.array(values) - values[0]) / (values[-1] - values[0])
        series.append(curve(Text(label, label), position, ratios, style))
    x = Axis(label=Text("Position in the factor's range", "Position dans la plage du facteur"), percent=True)
    return Figure(
        title=DEPENDENCE, x=x, y=Axis(label=RATIO, scale="log"), series=series, markers=[Marker(y=1.0)]
    )


def importance(stored: StoredAnalysis) -> Figure:
    entries = stored.result["importance"][:MOST_ROWS]
    return Figure(
        title=IMPORTANCE,
        subtitle=Text(
            "Loss on held-out rows when each is shuffled",
            "Perte sur les lignes écartées quand on le brouille",
        ),
        x=Axis(label=Text("Share", "Part"), percent=True),
        y=Axis(label=FACTOR, categories=[entry["factor"] for entry in entries]),
        series=[_by_row(None, [entry["share"] for entry in entries], "horizontal_bars")],
    )


def rate_comparison(stored: StoredAnalysis) -> Figure:
    entries = stored.result["comparison"]
    errors = {
        "cross_validated_error": Text("Held-out rows", "Lignes écartées"),
        "mean_squared_error": Text("Fitted rows", "Lignes ajustées"),
    }
    return Figure(
        title=COMPARISON,
        subtitle=Text("Lower is better", "Plus l’erreur est faible, mieux c’est"),
        x=Axis(label=Text("Mean squared error", "Erreur quadratique moyenne"), scale="log"),
        y=Axis(label=MODEL, categories=[entry["family"] for entry in entries]),
        series=[
            _by_row(label, [entry[key] or None for entry in entries], "points")
            for key, label in errors.items()
        ],
    )


def likelihood_comparison(stored: StoredAnalysis) -> Figure:
    held_out = stored.result["held_out"]
    gain, margin = held_out["neural"] - held_out["weibull_ph"], 2 * held_out["standard_error"]
    label = Text("Two standard errors", "Deux erreurs types")
    return Figure(
        title=COMPARISON,
        subtitle=say("Recommended: {family}", "Recommandé : {family}", family=held_out["recommended"]),
        x=Axis(
            label=Text("Gain in held-out log-likelihood", "Gain de log-vraisemblance sur les lignes écartées")
        ),
        y=Axis(label=MODEL, categories=["neural"]),
        series=[curve(label, [gain], [0], "ranges", [gain - margin], [gain + margin])],
        markers=[Marker(label=Text("weibull_ph", "weibull_ph"), x=0.0)],
    )


def multipliers(stored: StoredAnalysis) -> Figure:
    entries = stored.result["factors"][:MOST_ROWS]
    return Figure(
        title=SHARES,
        x=Axis(label=RATIO, scale="log"),
        y=Axis(label=FACTOR, categories=[entry["name"] for entry in entries]),
        series=[_by_row(None, [entry["multiplier"] for entry in entries], "points")],
        markers=[Marker(x=1.0)],
    )


def _by_row(label: Text | None, values: Sequence[Any], style: str) -> Series:
    return curve(label, values, np.arange(len(values)), style)


def _ranges(estimates: Sequence[Mapping[str, Any]], stored: StoredAnalysis) -> Series:
    value, lower, upper = ([entry[key] for entry in estimates] for key in ("estimate", "lower", "upper"))
    if not any(lower):  # No intervals, which a range would show as open sides.
        return _by_row(None, value, "points")
    return curve(
        bounds_label(stored.result["confidence"]), value, np.arange(len(value)), "ranges", lower, upper
    )


def _configurations(stored: StoredAnalysis) -> list[dict[str, Any]]:
    return [*([stored.result["use"]] if "use" in stored.result else []), *stored.result["configurations"]]


def _lives(stored: StoredAnalysis) -> list[tuple[Text, LifeDistribution]]:
    model, table, lives = stored_model(stored), _configurations(stored), []
    assert isinstance(model, ConditionalModel)
    for row in np.unique(np.linspace(0, len(table) - 1, MOST_CURVES).round().astype(int)):
        with suppress(InvalidInput):  # A diverging coefficient can put a life out of range.
            name = table[row]["name"]
            lives.append((Text(name, name), first_life(model.at(table[row]["covariates"])[0])))
    return lives


def _has(field: str) -> Callable[[StoredAnalysis], bool]:
    return lambda stored: bool(stored.result.get(field))


_WITH_A_NETWORK = ("covariate-fit", "rate-regression")
PLOTS = (
    *(Plot(kind, "forest", FOREST, forest, _has("effects")) for kind in KINDS if kind != "accelerated-test"),
    *(
        Plot(kind, name, title, build, _has("configurations"))
        for kind in KINDS
        for name, title, build in (
            ("reliability", RELIABILITIES, partial(by_age, "reliability")),
            ("hazard", HAZARDS, partial(by_age, "hazard")),
            ("mean-life", MEAN_LIVES, mean_lives),
        )
    ),
    *(
        Plot(kind, "partial-dependence", DEPENDENCE, dependence, _has("importance"))
        for kind in _WITH_A_NETWORK
    ),
    *(Plot(kind, "importance", IMPORTANCE, importance, _has("importance")) for kind in _WITH_A_NETWORK),
    Plot("covariate-fit", "comparison", COMPARISON, likelihood_comparison, _has("held_out")),
    Plot("rate-regression", "comparison", COMPARISON, rate_comparison),
    Plot("handbook-rate", "multipliers", SHARES, multipliers),
)
