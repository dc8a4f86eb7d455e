"""The ways in which a computation declines to answer."""

from typing import ClassVar

from fiabilis_models.text import Text


class Refusal(Exception):
    """A refusal that the user can act on: it names the cause and what to do."""

    code: ClassVar[str]

    def __init__(self, reason: Text, field: str | None = None) -> None:
        super().__init__(reason, field)
        self.reason = reason
        self.field = field

    def __str__(self) -> str:
        return self.reason.en


class InvalidInput(Refusal, ValueError):
    """The input is malformed, or past a limit."""

    code = "invalid_request"


class NotEstimable(Refusal):
    """The input is well formed, but no estimate exists for it."""

    code = "not_estimable"
