"""Warnings that travel with a doubtful result."""

from dataclasses import dataclass

from fiabilis_models.text import Text, say

# Under this many failures a shape is uncertain by more than a quarter of its value.
FEW_FAILURES = 10


@dataclass(frozen=True, slots=True)
class Caveat:
    """`code` is stable, for programs; `detail` is for people."""

    code: str
    detail: Text


def few_failures(failures: float, enough: int = FEW_FAILURES) -> tuple[Caveat, ...]:
    """Warn if a fit rests on fewer than `enough` failures."""
    if failures >= enough:
        return ()
    detail = say(
        "The fit rests on {failures} failure(s) only. Decide on the intervals, not on the estimates.",
        "L’ajustement ne repose que sur {failures} défaillance(s). "
        "Décidez d’après les intervalles, non d’après les estimations.",
        failures=round(failures),
    )
    return (Caveat("few_failures", detail),)
