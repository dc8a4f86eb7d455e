"""A life model's family and parameters, in words."""

from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Text, join, say

# Families and parameters whose name in the API does not read well as it is.
_NAMES = {
    "exponential": Text("exponential", "exponentielle"),
    "weibull3": Text("three-parameter Weibull", "Weibull à trois paramètres"),
    "normal": Text("normal", "normale"),
    "lognormal": Text("lognormal", "log-normale"),
    "loglogistic": Text("log-logistic", "log-logistique"),
    "birnbaum_saunders": Text("Birnbaum-Saunders", "Birnbaum-Saunders"),
    "inverse_gaussian": Text("inverse Gaussian", "gaussienne inverse"),
    "bathtub": Text("bathtub", "baignoire"),
    "weibull_mixture": Text("Weibull mixture", "mélange de Weibull"),
    "defective_weibull": Text("defective Weibull", "Weibull à fraction défaillante"),
    "competing_modes": Text("competing modes", "modes concurrents"),
    "rate": Text("rate", "taux"),
    "location": Text("location", "position"),
    "onset": Text("onset", "début d’usure"),
    "early_shape": Text("early shape", "forme de jeunesse"),
    "early_scale": Text("early scale", "échelle de jeunesse"),
    "early_end": Text("early end", "fin de jeunesse"),
}


def described(life: LifeDistribution) -> Text:
    """The family and its parameters."""
    parts = [
        say("{name} {value}", "{name} {value}", name=_spoken(name), value=float(value))
        for name, value in life.flat_parameters().items()
    ]
    family = _spoken(life.family)
    title = Text(*(name[0].upper() + name[1:] for name in (family.en, family.fr)))
    return join([title, *parts], "  ·  ")


def _spoken(name: str) -> Text:
    field, _, mode = name.partition(".")
    if mode:
        return say("{field} ({mode})", "{field} ({mode})", field=_spoken(field.removesuffix("s")), mode=mode)
    plain = name.replace("_", " ")
    return _NAMES.get(name) or Text(plain, plain.replace("shape", "forme").replace("scale", "échelle"))
