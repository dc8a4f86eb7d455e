"""An account as it is served."""

from fiabilis_service.history.notes import Account
from fiabilis_service.schema import Schema, Words


class AccountLine(Schema):
    """Something that was merged, left out or assumed."""

    code: str
    """Stable, such as `overlap`, `outside_cause` or `first_life_dropped`."""
    count: int
    assets: list[str]
    """The first few that it concerns."""
    detail: Words


def account_lines(account: Account) -> list[AccountLine]:
    return [
        AccountLine(
            code=note,
            count=account.counts[note],
            assets=account.examples.get(note, []),
            detail=account.sentence(note),
        )
        for note in account.notes()
    ]
