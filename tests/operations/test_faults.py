import pytest

from tests.support.storm import open_stack, run_storm


@pytest.mark.parametrize("embedded", [True, False], ids=["embedded", "postgresql and redis"])
def test_every_accepted_job_ends_once_with_the_result_of_a_calm_run(tmp_path, embedded):
    with open_stack(tmp_path, embedded) as stack:
        report = run_storm(stack, jobs=120, rounds=2 if embedded else 1)
    assert report.wrong == []
    assert report.run_again > 0, "no fault struck a running job, so nothing was shown"
