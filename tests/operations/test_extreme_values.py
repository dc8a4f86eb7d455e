"""Each example with one of its numbers made extreme. FIABILIS_TEST_EXAMPLES sets how many per example."""

import copy
import os
import random

import pytest

from fiabilis_service.api.predictions import EXAMPLES as PREDICTIONS
from fiabilis_service.registry import KINDS

TRIES = int(os.environ.get("FIABILIS_TEST_EXAMPLES", 2))
EXTREMES = (0, -1, 1e-300, 5e-324, 1 - 1e-16, 10**9, 10**12, 1e300, 1.7e308)
EXAMPLES = [
    pytest.param(path, body, id=f"{path}: {title}")
    for path, bodies in [
        *((f"/v1/analyses/{kind.name}", kind.examples) for kind in KINDS if kind.routed),
        ("/v1/predictions", PREDICTIONS),
    ]
    for title, body in bodies.items()
]


def numbers(value, place=()):
    """Where the numbers are; of a list, only its first and last items."""
    if isinstance(value, dict):
        return [found for key, item in value.items() for found in numbers(item, (*place, key))]
    if isinstance(value, list) and value:
        return [found for index in {0, len(value) - 1} for found in numbers(value[index], (*place, index))]
    return [place] if type(value) in (int, float) else []


def with_number(body, place, number):
    changed = part = copy.deepcopy(body)
    for step in place[:-1]:
        part = part[step]
    part[place[-1]] = number
    return changed


# Overflow is expected at these sizes; what counts is the answer.
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("path", "body"), EXAMPLES)
def test_an_extreme_number_is_answered_or_refused(client, path, body):
    changes = [(place, number) for place in numbers(body) for number in EXTREMES]
    crashes = []
    for place, number in random.Random(0).sample(changes, min(TRIES, len(changes))):
        response = client.post(path, json=with_number(body, place, number))
        answer = client.ended(response.json()) if "location" in response.headers else {}
        if response.status_code >= 500 or (answer.get("error") or {}).get("code") == "internal_error":
            crashes.append((place, number))
    assert crashes == []
