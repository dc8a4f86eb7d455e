"""Refusals that concern stored things and access, beside those of the mathematics."""

from fiabilis_models.errors import Refusal


class NotFound(Refusal):
    code = "not_found"


class Conflict(Refusal):
    """The request is sound but clashes with what is stored."""

    code = "conflict"


class Unauthorized(Refusal):
    code = "unauthorized"


class Forbidden(Refusal):
    code = "forbidden"
