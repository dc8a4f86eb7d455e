"""The default recipe beside the two MTBF baselines, on public exports and recurrent data sets.

Every export has a horizon of 30 days. A recurrent set has ages and no dates: its assets all start on one
day, and its horizon is a twentieth of its longest record. Each is forecast at up to 60 dates.
"""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from tempfile import TemporaryDirectory

from benchmarks.tables import print_header, print_row
from tests.support.exports import imported
from tests.support.public_data import FOLDER, public_columns, public_file
from tests.support.service import open_client

ORIGIN = datetime(2000, 1, 1, tzinfo=UTC)
AZURE = [f"SIMULATED_azure_PdM_{name}" for name in ("machines", "failures", "maint")]
ORDER_TYPES = dict.fromkeys(("PM02", "PM04", "PM05", "PM06", "PM13"), "preventive") | {"PM01": "failure"}
# Files, import options, and the sources to test.
EXPORTS = (
    (["fr_gmao_AMDEC"], None, [{}]),
    (["fr_gmao_Workload"], None, [{}]),
    (["ibm_chiller_work_orders"], None, [{}]),
    (["uwa_excavators_raw"], {"work_types": ORDER_TYPES}, [{}]),
    (AZURE, None, [{}, *({"component": f"comp{number}"} for number in range(1, 5))]),
)


def send_recurrent(client, data):
    longest, ends = max(data["time"]), defaultdict(float)

    def date(age):
        return (ORIGIN + timedelta(seconds=round(age / longest * 600 * 86_400))).isoformat()

    events = []
    for order, (asset, age, kind) in enumerate(zip(data["asset"], data["time"], data["kind"], strict=True)):
        ends[asset] = max(ends[asset], age)
        if kind != "end":
            events.append({"asset": asset, "work_order": str(order), "kind": kind, "started_at": date(age)})
    watched = {"in_service_at": date(0), "records_from": date(0)}
    assets = [{"id": asset, **watched, "records_until": date(end)} for asset, end in ends.items()]
    client.post("/v1/assets", json={"assets": assets}).raise_for_status()
    client.post("/v1/events", json={"events": events}).raise_for_status()


def backtest(client, source):
    client.put("/v1/fleets/all", json={"source": source, "backtest_dates": 60}).raise_for_status()
    analysis = client.ended(client.post("/v1/fleets/all/backtests").json())
    assert analysis["status"] == "succeeded", analysis["error"]
    return analysis["result"]


def report(name, result):
    model, *baselines = scores = list(result["scores"].values())
    cells = [name, result["assets"], result["forecasts"], result["failures"], f"{model['log_score']:.3f}"]
    for baseline in baselines:
        lower, upper = baseline["advantage"].values()
        cells.append(f"{model['log_score'] - baseline['log_score']:+.3f} ± {(upper - lower) / 2:.3f}")
    for figure in ("coverage", "top_fifth_share"):
        cells.append(" / ".join("–" if s[figure] is None else f"{100 * s[figure]:.0f}" for s in scores))
    held = sum(
        date["bounds"]["lower"] <= date["failures"] <= date["bounds"]["upper"] for date in result["dates"]
    )
    print_row(*cells, f"{held} of {len(result['dates'])}")


def main():
    gains = ("Log score", "Gain on own MTBF", "Gain on group MTBF")
    print_header(
        "Set", "Assets", "Forecasts", "Failures", *gains, "Coverage, %", "Top fifth, %", "Totals held"
    )
    with TemporaryDirectory() as folder:
        for files, options, sources in EXPORTS:
            with open_client(f"sqlite:///{folder}/{files[0]}.db") as client:
                for name in files:
                    imported(client, public_file(f"cmms/{name}.csv").read_bytes(), options)
                for source in sources:
                    name = f"{files[0].removesuffix('_PdM_machines')} {source.get('component', '')}"
                    report(name.strip(), backtest(client, source))
        for file in sorted((FOLDER / "recurrent").glob("*.csv")):
            with open_client(f"sqlite:///{folder}/{file.stem}.db") as client:
                send_recurrent(client, public_columns(f"recurrent/{file.name}"))
                report(file.stem, backtest(client, {}))


if __name__ == "__main__":
    main()
