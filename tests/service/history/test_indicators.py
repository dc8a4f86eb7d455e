"""Expected values are the textbook chapter's, R's, or worked out by hand."""

import pytest

from tests.support.histories import asset, at, event, reading

UNIT_F_UPTIMES = [70, 282, 25, 187, 45, 308, 35, 17, 86, 111, 51, 7, 214, 9, 101, 402, 120, 29, 136]
UNIT_F_DOWNTIMES = [3, 7, 12, 1.5, 2, 8, 0.5, 3, 2.5, 11, 3.5, 1.5, 4, 0.5, 8, 5, 2, 4, None]


def measure(client, assets, events, rules=None, **request):
    return client.result(
        "indicators", {"data": {"assets": assets, "events": events, **(rules or {})}, **request}
    )


def test_unit_f_of_5_5_5(client):
    """Open 89 hours a week. The chapter reads an MTBF of 125 h off its plot; the times give 2235 / 19."""
    events, opened = [], 0
    for uptime, downtime in zip(UNIT_F_UPTIMES, UNIT_F_DOWNTIMES, strict=True):
        events.append(event(round((opened + uptime) * 168 / 89 * 3600) / 3600, downtime_hours=downtime))
        opened += uptime + (downtime or 0)
    unit = asset(until=26 * 168, opening_hours=89)
    result = measure(client, [unit], events, {"clock": "opening_hours"}, per="week")
    found = result["overall"]
    assert (found["failures"], found["untimed_failures"], len(result["periods"])) == (19, 1, 27)
    assert found["required_hours"] == pytest.approx(2314)
    assert (found["mtbf"], found["mdt"]) == pytest.approx((2235 / 19, 79 / 18))
    assert found["mttf"] == pytest.approx(70, abs=1e-3)
    assert found["availability"] == pytest.approx((2235 / 19) / (2235 / 19 + 79 / 18))
    assert found["availability"] == pytest.approx(0.966, abs=0.0025)
    # R: poisson.test(19, 2235, conf.level = 0.9)
    assert found["failure_rate_bounds"] == pytest.approx({"lower": 0.005566869, "upper": 0.01247393})
    assert sum(week["usage"] for week in result["periods"]) == pytest.approx(2235)


def test_the_70_vehicles_of_5_1_3(client):
    events = [
        reading(hours, km, asset=str(n)) for n in range(70) for hours, km in ((0, 80_000), (999, 90_000))
    ]
    events += [event(10 + n, asset=str(n)) for n in range(41)]
    result = measure(client, [], events, {"clock": "meter"}, age_class_width=10_000)
    assert (
        result["overall"]["failure_rate"] == pytest.approx(41 / 700_000) == pytest.approx(0.585e-4, rel=2e-3)
    )
    [ages] = result["age_classes"]
    assert (ages["start"], ages["assets"], ages["usage"], ages["failures"]) == (80_000, 70, 700_000, 41)


@pytest.mark.parametrize(("replaced", "rate"), [(False, 6 / 330), (True, 12e-3)])
def test_the_50_solenoid_valves_of_5_1_3(client, replaced, rate):
    failures = [25] * 17 + [55] * 6
    valves = [asset(str(n), until=60 if replaced or n >= 23 else failures[n]) for n in range(50)]
    events = [event(hours, asset=str(n)) for n, hours in enumerate(failures)]
    last = measure(client, valves, events, age_class_width=10)["age_classes"][-1]
    assert (last["start"], last["rate_per_starter"]) == pytest.approx((50, rate))
    assert last["failure_rate"] == pytest.approx(6 / (500 if replaced else 27 * 10 + 6 * 5))


def test_the_actuarial_table_of_5_1_4_sets_staggered_starts_to_zero(client):
    """66 failures up to 1,100 h make 8 classes of 150 h. Table 5.3 misprints 11 / 1350 as 3.1e-2."""
    fleet = [asset(str(n), 100 * n + 1100, in_service_at=at(100 * n)) for n in range(9)]
    ages = [310 + 10 * n for n in range(11)] + [500 + 10 * n for n in range(55)]
    events = [event(100 * (n % 9) + age, asset=str(n % 9)) for n, age in enumerate(ages)]
    classes = measure(client, fleet, events)["age_classes"]
    assert [line["end"] for line in classes] == list(range(150, 1201, 150))
    assert [classes[2][name] for name in ("assets", "usage", "failures")] == [9, 1350, 11]
    assert classes[2]["failure_rate"] == pytest.approx(8.148e-3, rel=1e-4)


def test_the_pareto_rankings_of_table_5_21(client):
    minutes = [("03", "01", 12)] * 7 + [("03", "04", 7.5)] * 2 + [("05", "02", 150), ("09", "02", 51)]
    events = [
        event(10 * n + 1, downtime_hours=m / 60, component=c, cause=k) for n, (c, k, m) in enumerate(minutes)
    ]
    pareto = measure(client, [asset()], events)["pareto"]

    def ranked(key, criterion, scale=60):
        return [(line["name"], round(line["value"] * scale, 6)) for line in pareto[key][criterion]]

    assert ranked("component", "count", 1) == [("03", 9), ("05", 1), ("09", 1)]
    assert ranked("component", "mean_time") == [("05", 150), ("09", 51), ("03", 11)]
    assert ranked("component", "total_time") == [("05", 150), ("03", 99), ("09", 51)]
    assert ranked("cause", "total_time") == [("02", 201), ("01", 84), ("04", 15)]
    assert [line["cumulative_share"] for line in pareto["component"]["total_time"]] == pytest.approx(
        [0.5, 0.83, 1]
    )


def test_every_form_of_availability(client):
    events = [
        event(100, down=10, repair_hours=4),
        event(300, down=30, repair_hours=6),
        event(320, "preventive", 30),
        event(600, "outside_stop", 40),
    ]
    made = {"cycle_hours": 0.01, "parts": 74_000}
    result = measure(client, [asset(quality_rate=0.95)], events, performance_rate=0.8, production=made)
    expected = {
        "failure_downtime_hours": 40,
        "summed_downtime_hours": 40,
        "planned_downtime_hours": 20,
        "induced_downtime_hours": 40,
        "mtbf": 450,
        "mut": 470,
        "mdt": 20,
        "mttr": 5,
        "failure_to_failure_hours": 500,
        "availability": 450 / 470,
        "intrinsic_availability": 450 / 455,
        "ready_availability": 470 / 490,
        "maintenance_availability": 300 / 320,
        "opening_time_availability": 0.94,
        "effective_availability": 0.9,
        "oee": 0.9 * 0.8 * 0.95,
    }
    assert {name: result["overall"][name] for name in expected} == pytest.approx(expected)
    assert result["production_availability"] == pytest.approx(740 / 800)


def test_overlapping_orders_count_once_but_their_plain_sum_is_shown(client):
    found = measure(client, [asset()], [event(100, down=10), event(105, down=10)])["overall"]
    assert [found[name] for name in ("failures", "mdt", "summed_downtime_hours")] == [1, 15, 20]


def test_unknown_downtime_is_not_zero(client):
    analysis = client.analyse("indicators", {"data": {"assets": [asset()], "events": [event(100)]}})
    found = analysis["result"]["overall"]
    assert {found[name] for name in found if "availability" in name or name in ("mdt", "oee")} == {None}
    assert found["failure_downtime_hours"] is None
    assert analysis["result"]["pareto"]["asset"]["total_time"] == []
    assert [warning["code"] for warning in analysis["warnings"]] == ["unknown_downtime"]


def test_with_no_failure_the_mtbf_has_only_a_lower_bound(client):
    found = measure(client, [asset()], [])["overall"]
    assert (found["mtbf"], found["failure_rate"], found["availability"]) == (None, 0, 1)
    assert found["mtbf_bounds"] == {"lower": pytest.approx(1000 / 2.995732), "upper": None}


def test_the_failure_that_opens_the_records_counts_in_no_rate(client):
    found = measure(client, [], [event(0), event(100), event(200)])["overall"]
    assert (found["failures"], found["mtbf"]) == (3, 100)


def test_a_long_stop_is_split_between_local_months(client):
    dates = {"in_service_at": "2024-02-01", "records_until": "2024-05-01"}
    press = {"id": "A", "time_zone": "Europe/Paris", **dates}
    stop = event("2024-02-29T00:00", ended_at="2024-04-02T00:00")
    months = measure(client, [press], [stop], per="month")["periods"]
    assert [
        (m["start"], m["failures"], m["required_hours"], m["failure_downtime_hours"]) for m in months
    ] == [
        ("2024-02-01", 1, 696, 24),
        ("2024-03-01", 0, 743, 743),
        ("2024-04-01", 0, 720, 24),
    ]
    assert [month["availability"] for month in months] == pytest.approx([28 / 29, 0, 29 / 30])
    [march] = measure(client, [press], [stop], {"period": {"start": "2024-03-01", "end": "2024-04-01"}})[
        "groups"
    ]
    assert march["availability"] == 0


def test_a_group_pools_times_rather_than_averaging_means(client):
    fleet = [asset(type="pump"), asset("B", 336, type="pump", in_service_at=at(-168), records_from=at(-168))]
    result = measure(
        client, [*fleet, asset("C")], [event(1), event(2), event(3, asset="B")], group_by="type", per="week"
    )
    assert [(group["name"], group["assets"]) for group in result["groups"]] == [(None, 1), ("pump", 2)]
    pumps = result["groups"][1]
    assert pumps["mtbf"] == pytest.approx(1504 / 3)
    assert [week["usage"] for week in pumps["periods"][:4]] == [168, 336, 336, 168]


def test_centuries_of_weeks_and_slivers_of_classes_are_refused(client):
    data = {"assets": [asset(until=4e6)], "events": []}
    assert "periods" in client.refusal("indicators", {"data": data, "per": "week"})["detail"]
    assert "Classes" in client.refusal("indicators", {"data": data, "age_class_width": 1})["detail"]


def test_the_plots_show_the_result(client):
    events = [event(100, down=16.8, component="seal"), event(400, down=2, component="motor")]
    analysis = client.analyse("indicators", {"data": {"assets": [asset()], "events": events}, "per": "week"})

    def plot(name):
        return client.get(f"/v1/analyses/{analysis['id']}/plots/{name}.json")

    assert plot("availability").json()["series"][0]["y"][:2] == pytest.approx([0.9, 1])
    assert plot("failure-rate").json()["series"][0]["y"][:2] == pytest.approx([1 / 151.2, 0])
    assert plot("age-classes").json()["series"][0]["y"][0] == pytest.approx(2 / 981.2)
    pareto = plot("pareto-component-total-time").json()
    assert dict(zip(pareto["y"]["categories"], pareto["series"][0]["x"], strict=True)) == pytest.approx(
        {"seal": 16.8, "motor": 2}
    )
    assert plot("pareto-cause-count").status_code == 404


def test_no_availability_is_plotted_when_no_stop_has_a_length(client):
    analysis = client.analyse(
        "indicators", {"data": {"assets": [asset()], "events": [event(100)]}, "per": "week"}
    )
    assert client.get(f"/v1/analyses/{analysis['id']}/plots/availability.json").status_code == 404
