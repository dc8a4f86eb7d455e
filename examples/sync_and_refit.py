"""A CMMS's nightly job: send the work orders, refit, and read what is at risk.

    python examples/sync_and_refit.py http://127.0.0.1:8000

Set FIABILIS_KEY if the service asks for a key. The work orders here are made up.
"""

import os
import sys

import httpx

# Pump -> the days on which it failed.
FAILURES = {
    "P-101": [
        "2024-02-11",
        "2024-05-02",
        "2024-06-20",
        "2024-09-14",
        "2024-11-03",
        "2025-01-19",
        "2025-03-08",
    ],
    "P-102": ["2024-08-27"],
    "P-103": [],
    "P-104": ["2024-04-16", "2025-02-25"],
}


def main(url: str) -> None:
    key = os.environ.get("FIABILIS_KEY")
    with httpx.Client(
        base_url=url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=90
    ) as client:

        def call(method: str, path: str, body: object = None) -> dict:
            answer = client.request(method, f"/v1/{path}", json=body)
            if answer.is_error:
                sys.exit(f"{path}: {answer.text}")
            return answer.json()

        # All three are upserts: sending the same again changes nothing.
        watched = {
            "type": "pump",
            "site": "Example",
            "in_service_at": "2024-01-01",
            "records_until": "2025-04-01",
        }
        call("POST", "assets", {"assets": [{"id": pump, **watched} for pump in FAILURES]})
        orders = [
            {"asset": pump, "work_order": f"WO-{day}", "kind": "failure", "started_at": day}
            for pump, days in FAILURES.items()
            for day in days
        ]
        call("POST", "events", {"events": orders})
        call(
            "PUT", "fleets/example", {"source": {"site": "Example"}, "horizon_days": 90, "failure_cost": 2500}
        )

        refit = call("POST", "fleets/example/refits?wait=60")
        while refit["status"] in ("queued", "running"):
            refit = call("GET", f"analyses/{refit['id']}?wait=60")
        if refit["status"] != "succeeded":
            sys.exit(f"The refit is {refit['status']}: {refit['error']}")

        print(refit["result"]["summary"])
        for warning in refit["warnings"]:
            print("Warning:", warning["detail"])
        for risk in call("GET", "fleets/example/risks?limit=10")["items"]:
            print(risk["asset"], risk["summary"])


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000")
