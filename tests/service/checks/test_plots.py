import numpy as np
import pytest

from fiabilis_service.registry import KINDS, PLOTS
from tests.support.public_data import public_columns

SIX = {"time": [165, 330, 515, 740, 915, 1320]}


def points(client, body, name):
    analysis = client.analyse("life-fit", body)
    figure = client.get(f"/v1/analyses/{analysis['id']}/plots/{name}.json").json()
    return analysis["result"], figure, {series["label"]: series for series in figure["series"]}


def test_no_two_plots_of_a_kind_share_a_name():
    assert len({(plot.kind, plot.name) for plot in PLOTS}) == len(PLOTS)


@pytest.mark.parametrize("kind", ["class-table", "reliability-curve", "sequential-test", "sudden-death-test"])
def test_each_listed_plot_of_an_example_is_drawn(client, kind):
    body = next(iter(next(one for one in KINDS if one.name == kind).examples.values()))
    listed = client.get(f"/v1/analyses/{client.analyse(kind, body)['id']}/plots").json()["items"]
    assert listed
    for plot in listed:
        assert client.get(plot["svg"]).text.rstrip().endswith("</svg>")


def test_images_have_their_type_and_the_callers_language(client):
    fit = client.analyse("life-fit", {"family": "weibull", "data": SIX})
    [first, *_] = client.get(f"/v1/analyses/{fit['id']}/plots").json()["items"]
    svg, png = client.get(first["svg"], headers={"Accept-Language": "fr"}), client.get(first["png"])
    assert (svg.headers["content-type"], svg.headers["vary"]) == ("image/svg+xml", "Accept-Language")
    assert "Papier de Weibull" in svg.text
    assert (png.headers["content-type"], png.content[:4]) == ("image/png", b"\x89PNG")


def test_unknown_plots_are_refused_with_the_known_ones(client):
    folder = f"/v1/analyses/{client.analyse('life-fit', {'family': 'weibull', 'data': SIX})['id']}/plots"
    missing = client.get(f"{folder}/pie.svg")
    assert (missing.status_code, "hazard" in missing.json()["detail"]) == (404, True)
    assert client.get(f"{folder}/hazard.gif").status_code == 422
    assert client.get("/v1/analyses/nothing/plots").status_code == 404


def test_a_failed_analysis_has_no_plots(client):
    failed = client.analyse("goodness-of-fit", {"family": "weibull", "data": {"time": [1, 2]}})
    assert client.get(f"/v1/analyses/{failed['id']}/plots").json() == {"items": []}
    assert client.get(f"/v1/analyses/{failed['id']}/plots/hazard.svg").status_code == 409


def test_the_paper_has_the_ranks_the_line_and_its_band(client):
    body = {"family": "weibull", "method": "rank_regression_y", "plotting_position": "mean", "data": SIX}
    result, figure, series = points(client, body, "probability")
    assert (figure["x"]["scale"], figure["y"]["scale"]) == ("log", "weibull")
    assert series["Failures"]["y"] == pytest.approx(np.arange(1, 7) / 7)
    assert series["Failures"]["lower"][3] == pytest.approx(0.27134, abs=1e-5)
    shape, scale = result["model"]["parameters"].values()
    line, band = series["Model"], series["90\u202f% confidence bounds"]
    assert line["y"] == pytest.approx(1 - np.exp(-((np.array(line["x"]) / scale) ** shape)))
    assert all(low < y < high for low, y, high in zip(band["lower"], band["y"], band["upper"], strict=True))


def test_a_three_parameter_weibull_is_straightened(client):
    body = {"family": "weibull3", "data": {"time": [1000 + time for time in (*SIX["time"], 420, 610, 800)]}}
    _, _, series = points(client, {**body, "interval_method": "none"}, "probability")
    line = series["Model"]
    assert np.corrcoef(np.log(line["x"]), np.log(-np.log1p(-np.array(line["y"]))))[0, 1] == pytest.approx(1)


def test_the_estimate_of_late_entrants_starts_on_the_model(client):
    data = {"time": [12, 14, 15, 19], "entry": [10] * 4}
    result, _, series = points(client, {"family": "exponential", "data": data}, "reliability")
    reached = np.exp(-10 * result["model"]["parameters"]["rate"])
    assert series["Kaplan-Meier"]["y"] == pytest.approx(reached * np.array([1, 0.75, 0.5, 0.25, 0]))


def test_repairs_are_drawn_as_the_share_finished(client):
    analysis = client.analyse("maintainability", {"family": "exponential", "data": {"time": [1, 2, 3, 6]}})
    listed = client.get(f"/v1/analyses/{analysis['id']}/plots").json()["items"]
    finished, paper, rate = (client.get(plot["points"]).json() for plot in listed)
    model, band, observed = finished["series"]
    assert model["y"] == pytest.approx(1 - np.exp(-np.array(model["x"]) / 3))
    assert band["lower"][-1] < band["y"][-1] < band["upper"][-1]
    assert observed["y"] == pytest.approx([0, 0.25, 0.5, 0.75, 1])
    assert paper["series"][-1]["label"] == "Repairs"
    assert rate["series"][0]["y"][-1] == pytest.approx(1 / 3)


def test_the_phases_of_a_bathtub_add_up_to_its_hazard(client):
    body = {"family": "bathtub", "interval_method": "none", "data": public_columns("life/aarset.csv")}
    result, figure, series = points(client, body, "hazard")
    total = series.pop("Model")["y"][1:]
    assert "Wear-out" in series
    assert sum(np.nan_to_num(np.array(phase["y"][1:], float)) for phase in series.values()) == pytest.approx(
        total
    )
    # The floor of the bathtub stays visible beside a wear-out that is thousands of times higher.
    assert figure["y"]["highest"] < 100 * result["model"]["parameters"]["rate"]
    assert figure["markers"][-1]["x"] == result["model"]["parameters"]["onset"]
