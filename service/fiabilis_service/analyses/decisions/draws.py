"""Carrying a stored fit's uncertainty into a decision, whatever kind of fit it is."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable, Refusal
from fiabilis_models.factors.conditional import ConditionalModel
from fiabilis_models.fits import Model
from fiabilis_models.progress import stage
from fiabilis_models.repairable.process import Kijima1, Kijima2
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.checks import sudden_death_test
from fiabilis_service.analyses.decisions.quantities import UncertaintySettings
from fiabilis_service.analyses.factors import draws as factors
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.life import draws as life
from fiabilis_service.analyses.model_reference import ModelReference, Resolved
from fiabilis_service.analyses.repairable import draws as repairable
from fiabilis_service.store import analyses

Answer = TypeVar("Answer")

_DRAWERS = {
    "life-fit": life.draw_models,
    "sudden-death-test": sudden_death_test.draw_models,
    "repairable-fit": repairable.draw_models,
    **dict.fromkeys(factors.KINDS, factors.draw_models),
}
# Advice that fewer of the plausible models back than this comes with a warning.
FIRM = 0.9
# Leaving out more of the plausible models than this would bend the interval unseen.
_MOST_UNUSABLE = 0.05


class UncertainRequest(UncertaintySettings):
    model: ModelReference

    @property
    def carries_uncertainty(self) -> bool:
        return self.uncertainty and self.model.family is None

    @property
    def simulates_repairs(self) -> bool:
        """Whether it gives a model whose expected failures have no closed form."""
        return self.model.family in (Kijima1.family, Kijima2.family)


def for_plausible_models(
    request: UncertainRequest,
    resolved: Resolved,
    context: Context,
    decide: Callable[[Model], Answer],
    bursts: bool = False,
) -> list[Answer]:
    """Empty for a model given in full, and, with a warning, when the fit's uncertainty is not known.

    `bursts` adds an asset's passing changes of level, which matter to a stock and not to a long-run cost.
    """
    if not request.carries_uncertainty:
        return []
    try:
        models = _plausible(request, resolved, context, bursts)
    except Refusal as refusal:
        return _without(context, refusal.reason)
    answers = []
    for done, model in enumerate(models):
        context.progress(0.4 + 0.6 * done / len(models))
        try:
            applied = model.at(resolved.conditions or {})[0] if isinstance(model, ConditionalModel) else model
            answers.append(decide(applied))
        except Refusal as refusal:
            if done + 1 - len(answers) > _MOST_UNUSABLE * len(models):
                return _without(context, say(_TOO_WIDE.en, _TOO_WIDE.fr, cause=refusal.reason))
    return answers


def _plausible(
    request: UncertainRequest, resolved: Resolved, context: Context, bursts: bool
) -> Sequence[Model]:
    if resolved.asset:
        return resolved.asset.basis.plausible_processes(request.draws, bursts)
    with context.database.read() as connection:
        stored = analyses.find_with_inputs(connection, resolved.fit.id) if resolved.fit else None
    if stored is None or stored.kind not in _DRAWERS:
        raise NotEstimable(_NO_SAMPLING_LAW)
    rng = np.random.default_rng(request.seed)
    return _DRAWERS[stored.kind](stored, request.draws, rng, stage(context.progress, 0.0, 0.4))


def _without(context: Context, cause: Text) -> list[Answer]:
    detail = say(
        "The fit's uncertainty could not be carried through, so the answer looks surer than it is. {cause}",
        "L’incertitude de l’ajustement n’a pu être propagée : la réponse paraît plus sûre qu’elle ne l’est. "
        "{cause}",
        cause=cause,
    )
    context.warn([Caveat("uncertainty_unknown", detail)])
    return []


_NO_SAMPLING_LAW = Text(
    "This kind of analysis gives no plausible models.",
    "Ce type d’analyse ne fournit pas de modèles plausibles.",
)
_TOO_WIDE = Text(
    "The data also allows models that give no answer: {cause}",
    "Les données admettent aussi des modèles qui ne donnent pas de réponse : {cause}",
)
