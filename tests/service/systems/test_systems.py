import math

import numpy as np
import pytest
from scipy import stats

from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.systems import block_diagram, fault_tree, simulation
from tests.support.histories import asset, event

BRIDGE = block_diagram.KIND.examples["A bridge"]
PAIR = {
    "components": [{"name": name, "mtbf": 100, "mean_downtime": 10} for name in "AB"],
    "blocks": [{"name": "pair", "type": "parallel", "inputs": ["A", "B"]}],
}
# The textbook chapter, table 5.20.
DAIRY = zip(
    "ABCDEFGHIJK",
    [350, 845, 385, 25, 820, 125, 170, 325, 30, 1710, 250],
    [4.7, 1.3, 3.6, 0.3, 2.0, 4.4, 0.6, 1.1, 0.8, 4.5, 3.2],
    strict=True,
)


def test_a_bridge(client):
    result = client.result("block-diagram", BRIDGE)
    assert result["reliability"] == pytest.approx(0.97848)
    assert sorted("".join(sorted(cut["names"])) for cut in result["cut_sets"]) == ["AB", "ACE", "BCD", "DE"]
    assert (result["cut_set_count"], result["importance"][-1]["name"], result["mttf"]) == (4, "C", None)
    p = result["allocation"]["equal"]
    assert 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5 == pytest.approx(0.99)


def test_k_counts_working_blocks_in_a_diagram_and_events_in_a_tree(client):
    vote = {"name": "vote", "k": 3, "inputs": list("ABCD")}
    blocks = {"components": BRIDGE["components"][:4], "blocks": [vote | {"type": "k_of_n"}]}
    assert client.result("block-diagram", blocks)["reliability"] == pytest.approx(0.9**4 + 0.4 * 0.9**3)
    tree = {
        "events": [{"name": name, "probability": 0.1} for name in "ABCD"],
        "gates": [vote | {"type": "vote"}],
    }
    assert client.result("fault-tree", tree)["probability"] == pytest.approx(0.1**4 + 3.6 * 0.1**3)


def test_a_thousand_blocks_answer_within_the_request(client):
    body = {
        "components": [{"name": f"c{n}", "model": weibull(2, 1000)} for n in range(1000)],
        "blocks": [
            *({"name": f"p{n}", "type": "parallel", "inputs": [f"c{n}", f"c{n + 500}"]} for n in range(500)),
            {"name": "plant", "type": "series", "inputs": [f"p{n}" for n in range(500)]},
        ],
        "mission_time": 100,
    }
    response = client.post("/v1/analyses/block-diagram", json=body)
    assert response.status_code == 201
    result = response.json()["result"]
    assert result["reliability"] == pytest.approx((1 - math.expm1(-0.01) ** 2) ** 500)
    assert result["cut_set_count"] == 500


def test_a_repaired_pair_by_diagram_graph_and_simulation(client):
    diagram = client.result("block-diagram", PAIR | {"times": [5]})
    crews = {"units": 2, "required": 1, "crews": 2, "failure_rate": 0.01, "repair_rate": 0.1}
    graph = client.result("markov", {"repair_crews": crews, "times": [5]})
    for result in (diagram, graph):
        assert (result["unavailability"], result["mean_down_time"]) == pytest.approx((1 / 121, 5))
        assert result["points"][0]["unavailability"] == pytest.approx(math.expm1(-0.55) ** 2 / 121)
    assert (diagram["mttf"], graph["mttf"]) == pytest.approx((150, 650))
    assert "If nothing is repaired" in diagram["summary"]
    simulated = client.result("availability-simulation", PAIR | {"horizon": 20_000, "runs": 300})
    assert abs(simulated["unavailability"] - 1 / 121) < 4 * simulated["standard_error"] < 5e-4
    assert simulated["mean_down_time"] == pytest.approx(5, rel=0.05)


def test_a_simulation_is_queued_and_does_not_pass_no_failure_for_certainty(empty_client):
    body = PAIR | {"horizon": 1e-3, "runs": 100}
    assert simulation.KIND.is_slow(simulation.KIND.request(**body))
    analysis = empty_client.analyse("availability-simulation", body)
    assert [warning["code"] for warning in analysis["warnings"]] == ["few_failures"]
    assert analysis["result"]["standard_error"] is None
    assert analysis["result"]["interval"]["lower"] == pytest.approx(0.05**0.01)


def test_a_repeated_event_is_counted_once(client):
    result = client.result("fault-tree", fault_tree.KIND.examples["Loss of cooling"])
    power, first, second = (odds / (1 + odds) for odds in (2e-5, 48e-4, 72e-4))
    assert result["probability"] == pytest.approx(power + (1 - power) * first * second)
    assert [cut["names"] for cut in result["cut_sets"]] == [["pump A", "pump B"], ["power"]]
    # Table 5.16, on the two cut sets.
    both = 48e-4 * 72e-4 * 2 / 24
    assert result["equivalent_rate"] == pytest.approx(1e-5 + both, rel=0.01)
    assert result["equivalent_repair_time"] == pytest.approx((1e-5 * 2 + both * 12) / (1e-5 + both), rel=0.01)


def test_a_tree_that_mixes_repaired_unrepaired_and_fixed_events_needs_a_time(client):
    events = [{"name": "a", "rate": 0.01, "mean_downtime": 10}, {"name": "b", "rate": 1e-3}]
    body = {
        "events": [*events, {"name": "c", "probability": 0.5}],
        "gates": [{"name": "top", "type": "and", "inputs": list("abc")}],
    }
    assert "Give mission_time" in client.refusal("fault-tree", body)["detail"]
    result = client.result("fault-tree", body | {"mission_time": 1000})
    assert result["probability"] == pytest.approx((1 - 1 / math.e) / 11 / 2)


@pytest.mark.parametrize(
    ("kind", "body", "cause"),
    [
        (
            "block-diagram",
            PAIR | {"blocks": [{"name": "x", "type": "series", "inputs": ["A", "x"]}]},
            "x → x",
        ),
        (
            "block-diagram",
            PAIR | {"blocks": [{"name": "x", "type": "series", "inputs": ["Z"]}]},
            "refers to Z",
        ),
        (
            "block-diagram",
            PAIR | {"blocks": [{"name": "x", "type": "k_of_n", "k": 2, "inputs": ["A"]}]},
            "only 1",
        ),
        ("block-diagram", PAIR | {"components": PAIR["components"] * 2}, "given twice: A, B"),
        ("block-diagram", PAIR | {"components": [{"name": "A"}]}, "exactly one of"),
        ("markov", {"states": [{"name": "up", "capacity": 1}]}, "states, transitions"),
        (
            "markov",
            {"two_state": {"failure_rate": 1, "repair_rate": 1}, "initial_state": "new"},
            "refers to new",
        ),
        ("line-availability", {"coupling": "linked"}, "Give units"),
        ("line-availability", {"coupling": "linked", "source": {"assets": ["nobody"]}}, "nobody"),
    ],
)
def test_refusals_name_their_cause(client, kind, body, cause):
    refusal = client.refusal(kind, body)
    assert refusal["code"] == "invalid_request"
    assert cause in refusal["detail"]


def test_a_forgotten_repair_is_warned_of(client):
    analysis = client.analyse("markov", {"two_state": {"failure_rate": 0.5, "repair_rate": 0}})
    assert [warning["code"] for warning in analysis["warnings"]] == ["isolated_states"]
    assert (analysis["result"]["availability"], analysis["result"]["mttf"]) == pytest.approx((0, 2))


def test_the_dairy_line_of_table_5_20(client):
    units = [{"name": name, "mtbf": mtbf, "mean_downtime": down} for name, mtbf, down in DAIRY]
    result = client.result("line-availability", {"coupling": "linked", "units": units})
    assert 1 / result["availability"] + 10 == pytest.approx(11.123, abs=5e-4)
    assert result["weakest_unit"] == "F"
    assert result["units"][0]["availability"] == pytest.approx(0.966, abs=5e-4)
    assert result["availability"] + result["units"][0]["gain"] == pytest.approx(
        1 / (1.123 - 2.2 / 125), abs=1e-4
    )


@pytest.mark.parametrize(
    ("mtbf", "down", "printed"),
    [(22.2, 1.9, 0.921), (27.5, 2.2, 0.926), (28.9, 1.1, 0.963), (24.5, 1.6, 0.938), (36.1, 2.3, 0.940)],
)
def test_the_weeks_of_table_5_18(client, mtbf, down, printed):
    body = {"coupling": "linked", "units": [{"name": "U", "mtbf": mtbf, "mean_downtime": down}]}
    assert client.result("line-availability", body)["availability"] == pytest.approx(printed, abs=1e-3)


def test_thirty_units_for_a_target(client):
    units = [{"name": "station", "availability": 0.97, "count": 30}]
    result = client.result("line-availability", {"coupling": "linked", "units": units, "target": 0.6})
    assert result["needed_unit_availability"] == pytest.approx(0.978, abs=5e-4)
    assert "not met" in result["summary"]


def test_a_line_from_stored_histories_has_its_weekly_trend(each_client):
    stops = [
        event(10, down=8),
        event(200, down=4),
        event(50, down=2, asset="B"),
        event(300, down=8, asset="B"),
    ]
    each_client.post("/v1/assets", json={"assets": [asset(name, 336, site="dairy") for name in "AB"]})
    each_client.post("/v1/events", json={"events": stops})
    body = {"coupling": "linked", "source": {"site": "dairy"}, "units": [{"name": "C", "availability": 0.8}]}
    analysis = each_client.analyse("line-availability", body)
    result = analysis["result"]
    assert result["availability"] == pytest.approx(1 / (1.25 + 12 / 324 + 10 / 326))
    assert (result["units"][1]["mtbf"], result["units"][1]["mean_downtime"]) == (162, 6)
    assert [(week["start"], week["availability"]) for week in result["trend"]] == [
        ("2024-01-01", pytest.approx(1 / (1.25 + 8 / 160 + 2 / 166))),
        ("2024-01-08", pytest.approx(1 / (1.25 + 4 / 164 + 8 / 160))),
    ]
    assert len(each_client.get(f"/v1/analyses/{analysis['id']}/plots/trend.json").json()["series"]) == 3


def test_stops_of_unknown_length_do_not_pass_for_a_perfect_unit(empty_client):
    empty_client.post("/v1/assets", json={"assets": [asset()]})
    empty_client.post("/v1/events", json={"events": [event(10), event(500)]})
    refusal = empty_client.refusal("line-availability", {"coupling": "linked", "source": {}})
    assert (refusal["code"], refusal["detail"][:34]) == (
        "not_estimable",
        "The availability of A is not known",
    )


def thin_fit(client):
    """Three failures in a time of 900: the rate is then a gamma variable."""
    fit = client.analyse("repairable-fit", {"family": "hpp", "data": {"time": [200, 700, 900]}})
    return {"analysis_id": fit["id"]}, stats.gamma(3, scale=1 / 900).ppf([0.05, 0.95])


def sides(bounds):
    return [bounds["lower"], bounds["upper"]]


def test_components_of_one_stored_fit_share_its_error(client):
    model, rates = thin_fit(client)
    body = {
        "components": [{"name": name, "model": model} for name in "ab"],
        "blocks": [{"name": "pair", "type": "parallel", "inputs": ["a", "b"]}],
        "mission_time": 10,
    }
    result = client.result("block-diagram", body | {"draws": 1000})
    assert sides(result["uncertainty"]["probability"]) == pytest.approx(np.expm1(-10 * rates) ** 2, rel=0.2)
    assert sides(result["uncertainty"]["mttf"]) == pytest.approx(1.5 / rates[::-1], rel=0.1)
    assert "Given the doubt on the fits, the risk of failure lies between" in result["summary"]
    assert client.result("block-diagram", body | {"uncertainty": False})["uncertainty"] is None


def test_a_repaired_event_carries_its_doubt_to_the_long_run(client):
    model, rates = thin_fit(client)
    body = {"events": [{"name": "a", "model": model, "mean_downtime": 5}], "gates": [], "draws": 1000}
    doubt = client.result("fault-tree", body)["uncertainty"]
    assert sides(doubt["probability"]) == pytest.approx(5 * rates / (1 + 5 * rates), rel=0.1)
    assert doubt["unreliability"] is None


def test_a_simulation_says_that_it_takes_fits_as_exact(client):
    component = {"name": "a", "model": thin_fit(client)[0], "repair_time": 5}
    planned = {"preventive_interval": 95, "preventive_time": 5}
    body = {"components": [component | planned], "horizon": 1050, "runs": 100}
    analysis = client.analyse("availability-simulation", body)
    assert "uncertainty_unknown" in [warning["code"] for warning in analysis["warnings"]]
    assert analysis["result"]["planned_stops"] == pytest.approx(10, abs=0.1)


def test_the_summary_asks_for_nothing_that_would_gain_nothing(client):
    units = [{"name": name, "availability": 0.9} for name in "ab"]
    line = client.result("line-availability", {"coupling": "buffered", "units": units})
    assert "gains nothing unless they all improve" in line["summary"]
    diagram = {"components": [{"name": "a", "reliability": 0.9}], "target": 0.5}
    assert "already met" in client.result("block-diagram", diagram)["summary"]


def test_the_availability_plot_shows_how_it_settles(client):
    body = {"components": [{"name": "a", "mtbf": 1e5, "mean_downtime": 2}]}
    figure = client.get(f"/v1/analyses/{client.analyse('block-diagram', body)['id']}/plots/availability.json")
    time, up = (np.array(figure.json()["series"][0][axis]) for axis in "xy")
    assert np.count_nonzero(time < 6) > 10
    assert 1 - up == pytest.approx(-2e-5 * np.expm1(-time / 2), rel=1e-3)
