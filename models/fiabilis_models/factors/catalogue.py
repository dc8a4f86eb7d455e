"""Every model with covariates that can be named in a request."""

from fiabilis_models.factors.accelerated import AcceleratedLife
from fiabilis_models.factors.conditional import ConditionalModel
from fiabilis_models.factors.cox_model import Cox
from fiabilis_models.factors.network import Neural
from fiabilis_models.factors.proportional import LogLinear, WeibullCox, WeibullPH
from fiabilis_models.factors.repairable import NhppPH

CONDITIONAL_MODELS: tuple[type[ConditionalModel], ...] = (
    Cox,
    WeibullCox,
    WeibullPH,
    Neural,
    LogLinear,
    NhppPH,
    AcceleratedLife,
)
