"""From what an analysis returned or raised to what is stored."""

from sqlalchemy import Connection

from fiabilis_models.text import Text
from fiabilis_service.analyses.kind import Commit, Context
from fiabilis_service.analyses.remarks import Failure, Remark
from fiabilis_service.schema import Schema, Translations, dump
from fiabilis_service.store.leases import Outcome

CRASHED = Failure(
    code="internal_error",
    detail=Text(
        "Fiabilis met a fault of its own. Its log has the details under this analysis's id.",
        "Fiabilis a rencontré une erreur interne. Son journal la détaille sous l’identifiant de l’analyse.",
    ),
)
WORKER_LOST = Failure(
    code="worker_lost",
    detail=Text(
        "The worker died each time it ran this job, perhaps short of memory. Try with less data.",
        "Le processus de calcul s’est arrêté à chaque essai, peut-être faute de mémoire. "
        "Réessayez avec moins de données.",
    ),
)
TIME_LIMIT = Failure(
    code="time_limit",
    detail=Text(
        "The job ran past its time limit. Ask for less, or raise FIABILIS_JOB_TIME_LIMIT_SECONDS.",
        "Le calcul a dépassé sa durée maximale. Allégez-le ou augmentez FIABILIS_JOB_TIME_LIMIT_SECONDS.",
    ),
)


def succeeded(connection: Connection, answer: Schema | Commit[Schema], context: Context) -> Outcome:
    """Makes the analysis's own writes, if it has any, in the caller's transaction."""
    result = answer.write(connection) if isinstance(answer, Commit) else answer
    translations: Translations = {}
    return Outcome(
        result=dump(result, translations),
        warnings=[dump(Remark.of(caveat), translations) for caveat in context.caveats],
        translations=translations,
        observations=context.observations.model_dump(mode="json") if context.observations else None,
        models=[dump(model, translations) for model in context.models] or None,
    )


def failed(failure: Failure) -> Outcome:
    translations: Translations = {}
    return Outcome(error=dump(failure, translations), translations=translations)
