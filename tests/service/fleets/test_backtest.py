import numpy as np
import pytest
from scipy import stats

from tests.support.fleets import failure_days, refit, store
from tests.support.servers import wait_until


def test_the_baselines_are_scored_as_by_hand(empty_client):
    # At day 60 the assets have had 3, 1 and 0 failures; then come 2, 0 and 1.
    store(empty_client.runtime.database, [[10, 20, 50, 70, 80], [40], [61]], 90)
    run = refit(empty_client, action="backtests", backtest_dates=1)
    scores, came = run["result"]["scores"], [2, 0, 1]
    assert scores["own_mtbf"]["log_score"] == pytest.approx(
        stats.poisson.logpmf(came, [1.5, 0.5, 2 / 3]).mean()
    )
    assert scores["group_mtbf"]["log_score"] == pytest.approx(stats.poisson.logpmf(came, 2 / 3).mean())
    assert scores["group_mtbf"]["top_fifth_share"] == pytest.approx(0.2)
    assert empty_client.get(f"/v1/analyses/{run['id']}/plots/backtest.svg").is_success
    assert "twice as long" in refit(empty_client, action="backtests", horizon_days=50)["error"]["detail"]


def test_a_past_forecast_owes_nothing_to_what_came_later(empty_client):
    past = list(failure_days(np.random.default_rng(0), [1, 2] * 3, 300, 60, 2))
    dates = []
    for later in ([], [300.01, 305, 310, 320]):
        store(empty_client.runtime.database, [[*own, *later] for own in past], 330)
        dates.append(refit(empty_client, action="backtests", backtest_dates=1)["result"]["dates"][0])
    assert (dates[0].pop("failures"), dates[1].pop("failures")) == (0, 24)
    assert dates[0] == dates[1]


def test_a_backtest_follows_the_first_refit_and_beats_both_mtbfs_on_unlike_worn_assets(each_client):
    rng = np.random.default_rng(1)
    store(each_client.runtime.database, failure_days(rng, rng.gamma(2, 0.5, 80), 600, 120, 3), 600)
    refit(each_client, backtest=True, backtest_dates=6)
    backtest = wait_until(lambda: each_client.get("/v1/fleets/f").json()["backtest_id"])
    model, *baselines = each_client.get(f"/v1/analyses/{backtest}").json()["result"]["scores"].values()
    assert min(baseline["advantage"]["lower"] for baseline in baselines) > 0
    assert model["coverage"] >= 0.9
    refit(each_client, backtest=True)
    assert len(each_client.get("/v1/analyses?kind=fleet-backtest").json()["items"]) == 1
