import numpy as np
import pytest

from fiabilis_service.store.columns import now
from tests.support.fleets import failure_days, refit, risks, store
from tests.support.histories import asset, event, reading
from tests.support.service import open_client


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with open_client(f"sqlite:///{tmp_path_factory.mktemp('plant') / 'fiabilis.db'}") as client:
        worn = failure_days(np.random.default_rng(0), [1] * 4, 400, 60, 3)
        store(client.runtime.database, worn, 400, type="worn", covariates={"load": 1e300, "oil": "a"})
        odd = [[], [0], [400], [5, 5, 5.00002, 5.00004], [0.001]]
        store(client.runtime.database, odd, 400, "B", type="odd", covariates={"load": -1e300, "oil": 3.0})
        yield client


@pytest.mark.parametrize(
    "recipe",
    [
        {"horizon_days": 1, "confidence": 0.9999},
        {"horizon_days": 3660, "preventive_cost": 1e-9, "failure_cost": 1e12},
        {"group_by": ["id"], "family": "kijima1"},
        {"group_by": [], "covariates": ["load", "oil", "type"]},
        {"family": "nhpp", "source": {"period": {"start": "2024-06-01", "end": "2024-12-01"}}},
        {
            "family": "renewal",
            "source": {"clock": "opening_hours", "opening_hours": {"monday": ["06:00-14:00"]}},
        },
    ],
)
def test_awkward_histories_and_recipes_give_sound_figures(plant, recipe):
    run = refit(plant, **recipe)
    assert (run["error"], run["result"]["failures"]) == (None, [])
    for item in risks(plant).values():
        assert 0 < item["failure_probability"] <= min(item["expected_failures"], 1)
        assert item["expected_failures"] < 0.2 * item["horizon_days"]
    error = refit(plant, action="backtests", backtest_dates=2, **recipe)["error"]
    assert error is None or error["code"] == "not_estimable"


def test_a_meter_sets_the_usage_ahead(empty_client):
    orders = [event(hour, asset=name) for name in "AB" for hour in (2000, 4100, 5000)]
    orders += [reading(8000, 8000, asset="A"), reading(8000, 2000, asset="B")]
    empty_client.post("/v1/assets", json={"assets": [asset(name, 8000) for name in "AB"]}).raise_for_status()
    empty_client.post("/v1/events", json={"events": orders}).raise_for_status()
    refit(empty_client, source={"clock": "meter"})
    listed = risks(empty_client)
    usage = [
        item["expected_failures"] / item["model"]["parameters"]["rate"] for item in (listed["A"], listed["B"])
    ]
    assert usage == pytest.approx([720, 180])


def test_records_said_to_be_complete_count_from_now(empty_client):
    store(empty_client.runtime.database, [[50, 200]], 0, records_until=None)
    started = now().isoformat()[:16]
    assert (
        refit(empty_client)["result"]["as_of"]
        < "2025"
        < started
        <= refit(empty_client, records_until="now")["result"]["as_of"]
    )
