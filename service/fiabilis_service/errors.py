"""Refusals that concern stored things and access, beside those of the mathematics."""

from fiabilis_models.errors import Refusal
from fiabilis_models.text import Text, say


class NotFound(Refusal):
    code = "not_found"


class Conflict(Refusal):
    """The request is sound but clashes with what is stored."""

    code = "conflict"


class Unauthorized(Refusal):
    code = "unauthorized"


class Forbidden(Refusal):
    code = "forbidden"


class TooLarge(Refusal):
    code = "too_large"


class TooManyRequests(Refusal):
    code = "too_many_requests"

    def __init__(self, reason: Text, retry_after: int) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


def no_analysis(analysis_id: str) -> NotFound:
    return NotFound(
        say("No analysis has the id {id}.", "Aucune analyse n’a l’identifiant {id}.", id=analysis_id)
    )
