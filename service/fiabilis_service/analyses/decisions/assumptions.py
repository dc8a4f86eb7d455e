"""What a decision owes to the form of its model, and not to the data."""

from fiabilis_models.caveats import Caveat
from fiabilis_models.text import Text
from fiabilis_models.traits import has_constant_rate
from fiabilis_service.analyses.model_reference import Resolved


def ageing_doubts(resolved: Resolved) -> tuple[Caveat, ...]:
    """For the decisions that hang on how the failure rate changes with age."""
    if resolved.fit is None:
        return ()
    result = resolved.fit.result
    if result["model"]["family"] == "cox":
        return (_JAGGED,)
    shown = result.get("regime") == "random" or result.get("verdict") == "stable"
    return (_CONSTANT_RATE,) if has_constant_rate(resolved.model) and not shown else ()


_CONSTANT_RATE = Caveat(
    "constant_rate_assumed",
    Text(
        "This model takes the failure rate as constant, so that age cannot matter in it; the data has not "
        "shown that it is. Before you give up acting on age, try a model with a shape (weibull, nhpp, "
        "renewal) or gather more failures.",
        "Ce modèle suppose un taux de défaillance constant : l’âge ne peut y jouer aucun rôle, ce que les "
        "données n’ont pas établi. Avant de renoncer à agir sur l’âge, essayez un modèle doté d’une forme "
        "(weibull, nhpp, renewal) ou réunissez plus de défaillances.",
    ),
)
_JAGGED = Caveat(
    "jagged_hazard",
    Text(
        "A Cox baseline follows each chance gap between failures. The best age tends to fall just before one "
        "of them, and its saving is overstated. Decide with a weibull_ph fit.",
        "Le risque de base de Cox suit chaque écart fortuit entre défaillances. Le meilleur âge tend à "
        "tomber juste avant l’une d’elles, et son gain est surestimé. Décidez avec un ajustement weibull_ph.",
    ),
)
