"""What stands after several exports of one history, some of which are undone."""

from itertools import permutations
from uuid import uuid4

import pytest

from tests.support.exports import as_xlsx, imported
from tests.support.service import Processes


def export(*rows):
    """Each row is an order, its cost, its status and its component."""
    lines = (f"{order};A;2024-01-0{order};{cost};{status};{part}\n" for order, cost, status, part in rows)
    return "order;asset;failure date;cost;status;component\n" + "".join(lines)


def costs(client):
    return {
        event["work_order"] + event["line"]: event["cost"]
        for event in client.get("/v1/events").json()["items"]
    }


def undo(client, analysis):
    assert client.post(f"/v1/imports/{analysis['id']}/undo").status_code == 200


def test_an_order_cancelled_since_goes_with_all_its_lines(each_client):
    imported(each_client, export((1, 5, "open", "a"), (1, 6, "open", "b"), (2, 7, "open", "")))
    # Only one line of order 2 is cancelled.
    later = export((1, 5, "cancelled", "a"), (2, 7, "open", ""), (2, 7, "cancelled", ""))
    assert "2 stored event(s)" in imported(each_client, later, dry_run=True)["warnings"][-1]["detail"]
    assert len(costs(each_client)) == 3
    made = imported(each_client, later)
    assert (costs(each_client), made["result"]["event_changes"]["unchanged"]) == ({"2": 7}, 1)
    undo(each_client, made)
    assert costs(each_client) == {"1": 5, "1b": 6, "2": 7}

    made = imported(each_client, later)
    each_client.delete("/v1/assets/A")
    undo(each_client, made)
    assert costs(each_client) == {}


# Order -> cost, or None once it is cancelled.
EXPORTS = [
    {1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 6: 1, 8: 1},
    {1: 1, 2: 2, 3: 1, 4: 2, 5: 1, 7: 2, 8: None},
    {1: 1, 2: 2, 3: 3, 4: None, 5: None, 8: 3},
]


def test_undoing_in_any_order_leaves_what_the_other_files_give(each_client):
    files = [
        export(*((order, cost or 0, "closed" if cost else "cancelled", "") for order, cost in orders.items()))
        for orders in EXPORTS
    ]
    for undone in permutations(range(3)):
        made = [imported(each_client, file) for file in files]
        standing = dict(enumerate(EXPORTS))
        for place in undone:
            undo(each_client, made[place])
            del standing[place]
            replayed = {str(order): cost for orders in standing.values() for order, cost in orders.items()}
            assert costs(each_client) == {order: cost for order, cost in replayed.items() if cost}, undone
        assert each_client.get("/v1/assets").json()["items"] == []


def test_a_prefork_worker_reads_a_workbook(tmp_path, postgresql_url, redis_url):
    book = as_xlsx({"S": [["Machine", "Date panne", "Arrêt (h)"], ["A", "2024-01-15", 2.5]]})
    settings = {"database_url": postgresql_url, "broker_url": redis_url, "queue_prefix": uuid4().hex}
    with Processes(tmp_path, **settings) as service:
        service.serve()
        service.start("worker", "--concurrency", 1)
        assert imported(service.client, book)["result"]["downtime_hours"] == pytest.approx(2.5)
