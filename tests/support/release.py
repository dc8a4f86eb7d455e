"""Records this release's specification and a database written by it, for later releases to be tested on."""

import gzip
import json
import tempfile
from pathlib import Path

from fiabilis_service.registry import KINDS
from fiabilis_service.settings import VERSION
from fiabilis_service.store.backup import back_up
from tests.support import fleets
from tests.support.service import open_client

ROOT = Path(__file__).parents[2]


def fill(client):
    for kind in KINDS:
        for body in kind.examples.values() if kind.routed else ():
            client.result(kind.name, body)
    export = (ROOT / "examples" / "work_orders.csv").read_bytes()
    options = {"options": json.dumps({"save_mapping": "plant"})}
    imported = client.ended(
        client.post("/v1/imports", files={"file": ("orders.csv", export)}, data=options).json()
    )
    assert imported["status"] == "succeeded", imported
    for action in ("refits", "backtests"):
        assert fleets.refit(client, "plant", action, schedule={"cron": "0 2 29 2 *"})["status"] == "succeeded"
    pumps = client.get("/v1/fleets/plant/risks").json()["items"]
    client.put(f"/v1/models/{pumps[0]['id']}/pin").raise_for_status()
    client.result("life-fit", {"family": "weibull", "source": {"assets": [pumps[0]["asset"]]}})
    with client.runtime.database.read() as connection:
        stored = set(connection.exec_driver_sql("SELECT kind FROM analyses").scalars())
    assert stored == {kind.name for kind in KINDS}


def main():
    with tempfile.TemporaryDirectory() as folder, open_client(f"sqlite:///{folder}/live.db") as client:
        fill(client)
        back_up(client.runtime.database, Path(folder, "backup"))
        database = gzip.compress(Path(folder, "backup").read_bytes(), mtime=0)
        specification = json.dumps(client.get("/openapi.json").json(), separators=(",", ":"))
    for file, content in (
        (ROOT / "tests" / "operations" / "released" / f"{VERSION}.db.gz", database),
        (ROOT / "openapi" / "released" / f"{VERSION}.json", specification.encode()),
    ):
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(content)


if __name__ == "__main__":
    main()
