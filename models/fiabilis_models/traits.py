"""What can be asked alike of a life distribution and of a repairable process."""

from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.text import say


def first_life(model: Model) -> LifeDistribution:
    """The time to the first failure of a new unit."""
    if isinstance(model, RepairableProcess):
        return model.first_life()
    if isinstance(model, LifeDistribution):
        return model
    reason = say(
        "This needs a life distribution or a repairable process, and {family} is neither.",
        "Il faut ici une loi de durée de vie ou un processus réparable, et {family} n’est ni l’un ni "
        "l’autre.",
        family=model.family,
    )
    raise InvalidInput(reason, "model")


def has_constant_rate(model: Model) -> bool:
    life = first_life(model)
    return isinstance(life, Exponential) or (isinstance(life, Weibull) and life.shape == 1)


def renews_at_failure(model: Model) -> bool:
    return not isinstance(model, RepairableProcess) or model.law.q == 0 or model.law.shape == 1
