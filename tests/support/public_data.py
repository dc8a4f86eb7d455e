"""Public data sets, which are kept outside the project because of their licences."""

import csv
import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("FIABILIS_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def public_file(name):
    """Such as `life/aarset.csv`."""
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is missing: set FIABILIS_TEST_DATA to the folder of public data sets")
    return FOLDER / name


def public_columns(name):
    """A life or recurrent data set as the `data` of a request."""
    with public_file(name).open(newline="") as file:
        rows = list(csv.DictReader(file))
    types = {"asset": str, "kind": str, "mode": str, "count": int, "failed": "1".__eq__}
    data = {}
    for column in rows[0]:
        known = column in types or column in ("time", "entry", "time_upper")
        values = [types.get(column, float)(row[column]) if row[column] else None for row in rows]
        (data if known else data.setdefault("covariates", {}))[column] = values
    return data
