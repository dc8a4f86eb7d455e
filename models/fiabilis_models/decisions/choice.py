"""Which policy a name stands for, given a life distribution or a repairable process."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.imperfect_repair import (
    IdlePrevention,
    ImperfectPrevention,
    ImperfectRepair,
    PreventionUntilRetirement,
    Sampling,
)
from fiabilis_models.decisions.policies import AgeReplacement, BlockReplacement, MinimalRepair, Policy
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.repairable.process import Kijima, RepairableProcess
from fiabilis_models.text import Text, say
from fiabilis_models.traits import first_life

PolicyName: TypeAlias = Literal["age", "block", "minimal_repair", "imperfect_repair"]
PreventiveEffect: TypeAlias = Literal["renewal", "fitted"]

_EXACT: dict[str, Callable[[LifeDistribution], Policy]] = {
    "age": AgeReplacement,
    "block": BlockReplacement,
    "minimal_repair": MinimalRepair,
}
_SAMPLING = Sampling()


def usual_policy(model: Model) -> PolicyName:
    """The one in which a failure does to the unit what the model says it does."""
    if isinstance(model, Kijima):
        return "imperfect_repair"
    return "minimal_repair" if isinstance(model, RepairableProcess) and model.fixed_q == 1 else "age"


def usual_effect(model: Model) -> PreventiveEffect:
    return "fitted" if isinstance(model, Kijima) and model.q_preventive is not None else "renewal"


def policy_for(
    name: PolicyName,
    model: Model,
    effect: PreventiveEffect = "renewal",
    horizon: float | None = None,
    sampling: Sampling = _SAMPLING,
) -> Policy:
    """`effect`, `horizon` and `sampling` concern imperfect repair only."""
    if name != "imperfect_repair":
        policy = _EXACT[name](first_life(model))
        policy.caveats += _mismatch(name, model)
        return policy
    if not isinstance(model, RepairableProcess):
        raise InvalidInput(_NEEDS_PROCESS, "model")
    law = model.law
    if effect == "fitted" and usual_effect(model) != "fitted":
        raise InvalidInput(_NEEDS_EFFECT, "preventive_effect")
    if horizon is not None:
        if effect == "renewal":
            raise InvalidInput(_NO_HORIZON, "horizon")
        return PreventionUntilRetirement(law, horizon, sampling)
    if effect == "fitted" and not (law.whole_age and law.q_preventive == 0):
        if law.q_preventive == 1:
            return IdlePrevention(law, sampling)
        if not law.whole_age:
            raise InvalidInput(_NEEDS_HORIZON, "horizon")
        return ImperfectPrevention(law, sampling)
    if law.q == 1 or law.shape == 1:
        return MinimalRepair(model.first_life())
    return BlockReplacement(model.first_life()) if law.q == 0 else ImperfectRepair(law, sampling)


def _mismatch(name: PolicyName, model: Model) -> tuple[Caveat, ...]:
    if not isinstance(model, RepairableProcess) or model.law.shape == 1:
        return ()
    if model.law.q == (1 if name == "minimal_repair" else 0):
        return ()
    detail = say(
        "The policy {name} supposes other repairs than those of the {family} model: only its time to first "
        "failure is used. If repairs stay as they are, use the policy {usual}.",
        "La politique {name} suppose d’autres réparations que celles du modèle {family} : seule sa durée "
        "jusqu’à la première défaillance est utilisée. Si les réparations ne changent pas, prenez {usual}.",
        name=name,
        family=model.family,
        usual=usual_policy(model),
    )
    return (Caveat("policy_mismatch", detail),)


_NEEDS_PROCESS = Text(
    "Imperfect repair needs a model from a repairable fit, such as kijima1 or kijima2.",
    "La réparation imparfaite demande un modèle issu d’un ajustement réparable, comme kijima1 ou kijima2.",
)
_NEEDS_EFFECT = Text(
    "The model has no q_preventive, so the effect of preventive work is unknown. Fit a history that has "
    "preventive events, or set preventive_effect to renewal.",
    "Le modèle n’a pas de q_preventive : l’effet du préventif est inconnu. Ajustez un historique qui "
    "comporte des interventions préventives, ou mettez preventive_effect à renewal.",
)
_NEEDS_HORIZON = Text(
    "Under this model the asset grows older without end, whatever the preventive work: there is no long-run "
    "optimum. Give the horizon at which it is retired, or set preventive_effect to renewal.",
    "Selon ce modèle, l’équipement vieillit sans fin quel que soit le préventif : il n’y a pas d’optimum à "
    "long terme. Donnez l’horizon de sa mise au rebut, ou mettez preventive_effect à renewal.",
)
_NO_HORIZON = Text(
    "A horizon applies only to preventive work whose effect is fitted. Leave it out.",
    "Un horizon ne s’applique qu’à un préventif dont l’effet est ajusté. Retirez-le.",
)
