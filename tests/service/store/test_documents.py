import math

import pytest
from sqlalchemy import literal, select
from sqlalchemy.exc import StatementError

from fiabilis_service.store.columns import Document


def through(client, document):
    with client.runtime.database.read() as connection:
        return connection.execute(select(literal(document, Document))).scalar_one()


@pytest.mark.parametrize(
    "document",
    [
        {"b": [0.1, 5e-324, 1.7976931348623157e308, 1e22, 3.0, 2**70], "a": {"c": [True, None]}},
        {"text": "Pompe n° 3 \U0001f527 \x00"},
        {"text": "half a pair: \ud800"},
        {"text": "NaN, Infinity"},
    ],
    ids=["numbers", "accents", "broken text", "words that look like numbers"],
)
def test_a_document_comes_back_as_it_was_given(each_client, document):
    assert repr(through(each_client, document)) == repr(document)


@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
def test_a_number_that_json_lacks_is_never_stored(client, number):
    with pytest.raises((ValueError, StatementError), match="Out of range"):
        through(client, {"values": [number]})
