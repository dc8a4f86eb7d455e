from datetime import timedelta

from fiabilis_service.ingest import receiving
from fiabilis_service.jobs.run import run_job
from fiabilis_service.store import imports
from tests.support.exports import as_xlsx, imported, post_file
from tests.support.service import open_client

HEADER = "machine;failure date;downtime (h);description\n"
JANUARY = HEADER + "A;2024-01-15;2;leak\nA;2024-01-15;1;jam\nB;2024-01-20;;noise\n"
# B's stop has been filled in since, and there is one more.
FEBRUARY = HEADER + "B;2024-02-11;3;leak\nB;2024-01-20;8;noise\nA;2024-01-15;1;jam\nA;2024-01-15;2;leak\n"
IN_DOUBT = "asset;order type;date\nA;PM01;03/04/2024\nA;PM01;05/04/2024\nA;PM02;06/04/2024\n"
ANSWERS = {"date_order": "day_first", "work_types": {"PM01": "failure", "PM02": "preventive"}}


def stored(client):
    return client.get("/v1/events").json()["items"]


def changes(analysis):
    return tuple(analysis["result"]["event_changes"].values())


def test_importing_again_doubles_nothing_and_can_be_undone(each_client):
    first = imported(each_client, JANUARY)
    january = stored(each_client)
    assert (changes(first), changes(imported(each_client, JANUARY))) == ((3, 0, 0), (0, 0, 3))
    assert changes(imported(each_client, FEBRUARY, dry_run=True)) == (1, 1, 2)
    assert stored(each_client) == january

    later = imported(each_client, FEBRUARY)
    assert (changes(later), len(stored(each_client))) == ((1, 1, 2), 4)
    assert [warning["code"] for warning in later["warnings"]] == ["assumed_kind"]
    undone = each_client.post(f"/v1/imports/{later['id']}/undo").json()
    assert (undone["events_deleted"], undone["events_restored"], stored(each_client)) == (1, 1, january)
    assert each_client.post(f"/v1/imports/{later['id']}/undo").status_code == 409

    page = each_client.get("/v1/imports?limit=2").json()
    assert [made["undone_at"] is None for made in page["items"]] == [False, True]
    rest = each_client.get("/v1/imports", params={"cursor": page["next_cursor"]}).json()
    assert [made["id"] for made in rest["items"]] == [first["id"]]


def test_all_or_nothing_and_every_skipped_row_can_be_read(each_client):
    content = JANUARY + "A;2024-01-15;2;leak\n" + "C;some day;1;x\n" * 150
    refusal = post_file(each_client, content)
    assert refusal.status_code == 422
    assert "Row 6: “some day” in “failure date”" in refusal.json()["detail"]
    assert each_client.get("/v1/assets").json()["items"] == []

    analysis = imported(each_client, content, {"skip_invalid_rows": True})
    assert (len(analysis["result"]["problems"]), len(stored(each_client))) == (100, 3)
    url = f"/v1/imports/{analysis['id']}/rows"
    page = each_client.get(url).json()
    rest = each_client.get(url, params={"cursor": page["next_cursor"]}).json()
    assert [item["row"] for item in page["items"] + rest["items"]] == list(range(5, 156))
    merged = each_client.get(url, params={"outcome": "merged"}, headers={"Accept-Language": "fr"}).json()
    assert [item["cause"] for item in merged["items"]] == ["Elle répète la ligne 2."]


def test_from_a_preview_to_a_saved_mapping_with_one_upload(each_client):
    preview = imported(each_client, IN_DOUBT, dry_run=True)
    result = preview["result"]
    assert not result["ready"]
    assert [question["key"] for question in result["questions"]] == ["date", "PM01", "PM02"]
    assert [(found["value"], found["rows"]) for found in result["work_types"]] == [("PM01", 2), ("PM02", 1)]
    assert each_client.post(f"/v1/imports/{preview['id']}/undo").status_code == 404

    done = each_client.post(f"/v1/imports/{preview['id']}/rerun", json=ANSWERS | {"save_mapping": "SAP/Lyon"})
    assert done.json()["result"]["events_by_kind"] == {"failure": 2, "preventive": 1}
    assert each_client.get("/v1/import-mappings/SAP/Lyon").json()["options"] == ANSWERS
    again = imported(each_client, IN_DOUBT, {"mapping": "SAP/Lyon", "work_types": {"PM02": "ignored"}})
    assert changes(again) == (0, 0, 2)


def test_saved_mappings(empty_client):
    for name in "ba":
        assert empty_client.put(f"/v1/import-mappings/{name}", json=ANSWERS).status_code == 200
    assert [saved["name"] for saved in empty_client.get("/v1/import-mappings").json()["items"]] == ["a", "b"]
    assert [empty_client.delete("/v1/import-mappings/a").status_code for _ in range(2)] == [204, 404]
    assert (
        post_file(empty_client, IN_DOUBT, {"mapping": "a"}).json()["errors"][0]["field"] == "options.mapping"
    )


def test_bad_options_are_named(client):
    for name, value in {
        "time_zone": "../Paris",
        "encoding": "rot13",
        "separator": ";;",
        "columns": {"mashine": "asset"},
        "colour": "red",
    }.items():
        response = post_file(client, JANUARY, {name: value}, dry_run=True)
        assert (response.status_code, response.json()["errors"][0]["field"]) == (422, f"options.{name}")


def test_options_may_come_as_a_file(client):
    files = {"file": ("a.csv", JANUARY.encode()), "options": ("a.json", b'{"default_kind": "inspection"}')}
    assert client.post("/v1/imports?dry_run=true", files=files).json()["result"]["events_by_kind"] == {
        "inspection": 3
    }


def test_an_idempotency_key_returns_the_first_import(empty_client):
    key = {"headers": {"Idempotency-Key": "january"}}
    assert len({post_file(empty_client, JANUARY, **key).json()["id"] for _ in range(2)}) == 1
    assert post_file(empty_client, FEBRUARY, **key).status_code == 409


def test_a_file_that_may_repeat_stored_events_or_cancel_them_says_so(empty_client):
    orders = "order;asset;failure date;status\n1;A;2024-01-01;{}\n2;A;2024-01-31;closed\n"
    imported(empty_client, JANUARY)
    warnings = [imported(empty_client, orders.format(status))["warnings"] for status in ("open", "cancelled")]
    assert [found[-1]["code"] for found in warnings] == ["overlapping_history", "cancelled_since"]


def test_covariates_join_the_stored_ones(empty_client):
    imported(empty_client, "asset;power\nA;7,5\n")
    imported(empty_client, "asset;fluid\nA;oil\n")
    assert empty_client.get("/v1/assets/A").json()["covariates"] == {"power": 7.5, "fluid": "oil"}


def test_an_upload_is_kept_while_its_import_waits_and_removed_afterwards(database_url, monkeypatch):
    monkeypatch.setattr(receiving, "KEPT_FOR", timedelta(seconds=30))
    with open_client(database_url, workers=False) as client:
        workbook = as_xlsx({"S": [line.split(";") for line in JANUARY.splitlines()]})
        queued = client.post("/v1/imports", files={"file": ("a.xlsx", workbook)})
        assert queued.status_code == 202
        later = receiving.now() + timedelta(hours=1)
        monkeypatch.setattr(receiving, "now", lambda: later)
        receiving.forget_old_uploads(client.runtime.database)
        run_job(client.runtime, queued.json()["id"])
        assert len(stored(client)) == 3

        receiving.forget_old_uploads(client.runtime.database)
        gone = client.post(f"/v1/imports/{queued.json()['id']}/rerun", json={})
        assert (gone.status_code, gone.json()["errors"][0]["field"]) == (404, "file")


def test_a_failure_while_writing_leaves_nothing(empty_client, monkeypatch):
    def break_down(*arguments):
        raise RuntimeError("after the events were written")

    monkeypatch.setattr(imports, "add", break_down)
    workbook = as_xlsx({"S": [line.split(";") for line in JANUARY.splitlines()]})
    assert empty_client.ended(post_file(empty_client, workbook).json())["status"] == "failed"
    assert stored(empty_client) == empty_client.get("/v1/assets").json()["items"] == []


def test_the_service_reads_back_its_own_export(empty_client):
    content = "order;asset;failure date;end;meter reading;meter reset\n1;A;2024-01-01;;5;yes\n"
    imported(empty_client, content + "2;A;2024-02-01 08:00;2024-02-01 09:30;;\n")
    for file_format in ("csv", "xlsx"):
        assert changes(imported(empty_client, empty_client.get(f"/v1/events.{file_format}").content)) == (
            0,
            0,
            2,
        )
