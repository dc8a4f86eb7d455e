"""The uncertainty of stored fits, carried to the system that is made of them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.uncertainty import central_range
from fiabilis_models.errors import Refusal
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.progress import stage
from fiabilis_models.systems.parts import Part
from fiabilis_models.systems.standby import StandbyLife
from fiabilis_models.systems.system import System
from fiabilis_models.text import Percent, Text, say
from fiabilis_models.traits import first_life
from fiabilis_service.analyses.decisions.draws import UncertainRequest, for_plausible_models
from fiabilis_service.analyses.decisions.phrases import lies
from fiabilis_service.analyses.decisions.quantities import UncertaintySettings
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.model_reference import ModelReference
from fiabilis_service.analyses.systems.results import StructureUncertainty

_MOST_REFERENCES = 100
# A mean life takes about 500 readings of each part, and a standby block reads a lattice each time.
_MOST_PARTS_FOR_MTTF = 50
# Draws times parts, a standby member counting for this many: a larger system takes fewer draws.
_MOST_WORK, _STANDBY_WORK, _FEWEST_DRAWS = 500_000, 50, 50

FITS_TAKEN_AS_EXACT = Caveat(
    "uncertainty_unknown",
    Text(
        "The fitted models are taken as exact, so the answer looks surer than it is.",
        "Les modèles ajustés sont tenus pour exacts : la réponse paraît plus sûre qu’elle ne l’est.",
    ),
)


def system_uncertainty(
    system: System,
    components: Mapping[str, Part],
    fitted: Mapping[str, ModelReference],
    time: float,
    settings: UncertaintySettings,
    context: Context,
) -> StructureUncertainty | None:
    """Solves again at `time` for plausible models of the `fitted` components."""
    standby = sum(len(p.life.lives) for p in system.parts.values() if isinstance(p.life, StandbyLife))
    affordable = max(_MOST_WORK // (len(components) + _STANDBY_WORK * standby), _FEWEST_DRAWS)
    settings = settings.model_copy(update={"draws": min(settings.draws, affordable)})
    lives = _plausible_lives(fitted, settings, replace(context, progress=stage(context.progress, 0.0, 0.5)))
    draws = min(map(len, lives.values()), default=0)
    with_mttf = not standby and system.all_timed and len(system.parts) <= _MOST_PARTS_FOR_MTTF
    rows = []
    for draw in range(draws):
        context.progress(0.5 + 0.5 * draw / draws)
        changed = {name: replace(components[name], life=lives[name][draw]) for name in fitted}
        try:
            rows.append(_figures(system.with_components({**components, **changed}), time, with_mttf))
        except Refusal:
            break
    if not rows or len(rows) < draws:
        return None
    down, failed, mttf = (Bounds.of(central_range(row, settings.confidence)) for row in np.array(rows).T)
    return StructureUncertainty(
        confidence=settings.confidence,
        draws=draws,
        probability=down,
        unreliability=failed if time < math.inf else None,
        mttf=mttf if with_mttf else None,
    )


def doubt_words(uncertainty: StructureUncertainty, repaired: bool, judged: bool) -> Text | None:
    """`judged`: whether a time was asked for, or the long run applies; else the MTTF is the answer."""
    bounds = uncertainty.probability if judged else uncertainty.mttf
    if bounds is None or (span := lies(bounds)) is None:
        return None
    return say(
        "Given the doubt on the fits, {what} {span} at {level} confidence.",
        "Vu le doute sur les ajustements, {what} {span} au niveau de confiance de {level}.",
        what=(_DOWN if repaired else _RISK) if judged else _MEAN,
        span=span,
        level=Percent(uncertainty.confidence),
    )


def _plausible_lives(
    fitted: Mapping[str, ModelReference], settings: UncertaintySettings, context: Context
) -> dict[str, list[LifeDistribution]]:
    """Components of one fit share its error, under any conditions: they get the same seed."""
    references = {reference.model_dump_json(): reference for reference in fitted.values()}
    if len(references) > _MOST_REFERENCES:
        return {}
    seeds: dict[str, int] = {}
    lives = {}
    for done, (key, reference) in enumerate(references.items()):
        seed = seeds.setdefault(reference.model_dump_json(exclude={"covariates"}), settings.seed + len(seeds))
        report = stage(context.progress, done / len(references), (done + 1) / len(references))
        step = replace(context, progress=report, models=[])
        request = UncertainRequest.model_construct(model=reference, draws=settings.draws, seed=seed)
        drawn = for_plausible_models(request, reference.resolve(step), step, first_life)
        # An asset's models do not depend on the seed, and two assets must not err in step.
        order = np.random.default_rng(seed).permutation(len(drawn))
        lives[key] = [drawn[place] for place in order]
    return {name: lives[reference.model_dump_json()] for name, reference in fitted.items()}


def _figures(system: System, time: float, with_mttf: bool) -> tuple[float, float, float]:
    at, repaired = np.array([time]), bool(system.repairable)
    down = float(system.probabilities(at, repaired)[0][0])
    failed = float(system.probabilities(at)[0][0]) if repaired and time < math.inf else down
    return down, failed, system.mean_life() if with_mttf else math.nan


_DOWN = Text("the chance of being down", "la probabilité d’être en panne")
_RISK = Text("the risk of failure", "le risque de défaillance")
_MEAN = Text("the mean life", "la durée de vie moyenne")
