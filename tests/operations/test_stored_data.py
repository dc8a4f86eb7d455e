"""Backups, the move from SQLite to PostgreSQL, and databases written by a release."""

import gzip
from pathlib import Path

import pytest
from sqlalchemy import select

from fiabilis_models.errors import InvalidInput
from fiabilis_service.store.backup import back_up, restore
from fiabilis_service.store.columns import metadata
from tests.support.service import Processes, open_client, open_runtime

RELEASES = sorted(Path(__file__).with_name("released").glob("*.db.gz"))


def unpacked(release, folder):
    file = folder / release.stem
    file.write_bytes(gzip.decompress(release.read_bytes()))
    return file


def everything(database):
    with database.read() as connection:
        return {
            table.name: sorted(map(repr, connection.execute(select(table))))
            for table in metadata.sorted_tables
        }


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.name)
def test_what_a_release_stored_opens_whole(release, tmp_path):
    with open_client(f"sqlite:///{unpacked(release, tmp_path)}", workers=False) as client:
        listed = client.get("/v1/analyses?limit=1000").json()["items"]
        assert listed
        for item in listed:
            url = f"/v1/analyses/{item['id']}"
            analysis = client.get(url, headers={"Accept-Language": "fr"}).json()
            kind = client.runtime.kinds[item["kind"]]
            kind.request.model_validate(client.get(f"{url}/inputs").json()["request"])
            kind.result.model_validate(analysis["result"])
            assert client.get(f"{url}/plots").is_success
        for collection in ("assets", "events", "imports", "fleets"):
            assert client.get(f"/v1/{collection}").json()["items"], collection


def test_sqlite_to_postgresql_and_back_loses_nothing(tmp_path, postgresql_url):
    with (
        open_runtime(f"sqlite:///{unpacked(RELEASES[-1], tmp_path)}") as original,
        open_client(postgresql_url, workers=False) as moved,
        open_runtime(f"sqlite:///{tmp_path / 'again.db'}") as again,
    ):
        rows = back_up(original.database, tmp_path / "first")
        assert restore(tmp_path / "first", moved.runtime.database) == rows
        back_up(moved.runtime.database, tmp_path / "second")
        restore(tmp_path / "second", again.database)
        assert (
            everything(original.database) == everything(moved.runtime.database) == everything(again.database)
        )
        with pytest.raises(InvalidInput, match="not empty"):
            restore(tmp_path / "first", again.database)


def test_the_commands_overwrite_nothing_and_name_a_damaged_file(tmp_path):
    file = unpacked(RELEASES[-1], tmp_path)
    (tmp_path / "cut").write_bytes(file.read_bytes()[:50_000])
    with Processes(tmp_path) as service:
        assert "damaged" in service.run("restore", tmp_path / "cut").stderr
        restored = service.run("restore", file, check=True).stdout
        assert "exists" in service.run("backup", file).stderr
        saved = service.run("backup", tmp_path / "copy", check=True).stdout
    assert restored.split()[1] == saved.split()[1] != "0"
