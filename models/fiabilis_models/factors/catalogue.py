"""Every model with covariates that can be named in a request."""

from fiabilis_models.factors.conditional import ConditionalModel

CONDITIONAL_MODELS: tuple[type[ConditionalModel], ...] = ()
