"""Thin, tied and extreme lives give a result with its plots, or a refusal: never a crash."""

import pytest

AWKWARD = {
    "one failure": {"time": [5]},
    "no failure": {"time": [5, 8], "failed": [False, False]},
    "all tied": {"time": [5, 5, 5, 5]},
    "zeros": {"time": [0, 0, 3, 4, 9]},
    "only zeros": {"time": [0, 0]},
    "huge": {"time": [1e308, 1.2e308, 1.5e308, 1.7e308]},
    "tiny": {"time": [5e-324, 1e-320, 3e-315, 1e-310]},
    "whole range": {"time": [1e-300, 1e-5, 1, 1e300]},
    "close": {"time": [1, 1 + 1e-15, 1 + 3e-15, 1 + 4e-15]},
    "billions": {"time": [1, 2, 3, 4], "failed": [True, True, True, False], "count": [1, 10**9, 5, 10**9]},
    "one interval": {"time": [0], "time_upper": [4]},
    "mixed": {"time": [0, 2, 3, 5, 9], "time_upper": [4, None, 8, None, 1e300], "entry": [0, 2, 1, 0, 9]},
    "gap in the watch": {"time": [2, 8, 9, 12], "entry": [1, 5, 5, 12], "failed": [True, True, True, False]},
    "never watched": {"time": [2], "entry": [2], "failed": [False]},
}
GIVEN = {"family": "weibull", "parameters": {"shape": 2, "scale": 6}}
REQUESTS = [
    ("rank-table", {}),
    ("reliability-curve", {"bounds": "log_log"}),
    ("reliability-curve", {"method": "nelson_aalen"}),
    ("class-table", {}),
    ("sudden-death-test", {"group_size": 8}),
    ("goodness-of-fit", {"model": GIVEN, "resamples": 99}),
    ("goodness-of-fit", {"family": "normal", "resamples": 99}),
    ("life-fit", {"family": "weibull"}),
    ("life-fit", {"family": "gumbel", "method": "rank_regression_x", "interval_method": "none"}),
    ("life-fit", {"family": "weibull3", "method": "rank_regression_y", "interval_method": "none"}),
]


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_lives(client, case):
    for kind, settings in REQUESTS:
        response = client.post(f"/v1/analyses/{kind}?wait=60", json={"data": AWKWARD[case], **settings})
        outcome = response.json() if response.status_code == 422 else client.ended(response.json())
        if outcome["status"] != "succeeded":
            assert outcome.get("error", outcome)["code"] in ("not_estimable", "invalid_request"), kind
            continue
        # The fits share their plots, so one of them stands for the others beyond the first.
        shown = 5 if settings.get("family") == "weibull" else 1 if "family" in settings else 2
        for plot in client.get(f"/v1/analyses/{outcome['id']}/plots").json()["items"][:shown]:
            assert client.get(plot["points"]).json()["series"], (kind, plot["name"])
