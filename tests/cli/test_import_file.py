import json

import pytest
from typer.testing import CliRunner

from fiabilis_cli.import_file import commands

EXPORT = """Machine;Date panne;Arrêt (h);[MO interne].Nom
A;03/04/2024;2,5;Ana
A;03/04/2024;2,5;Bob
B;hier;1;Ana
"""


@pytest.fixture
def fiabilis(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(EXPORT, "cp1252")
    return lambda line: CliRunner().invoke(commands, line.split())


def test_from_a_dry_run_to_an_import_and_back(fiabilis):
    preview = fiabilis("import export.csv --dry-run")
    assert preview.exit_code == 1
    assert "[MO interne].Nom" in preview.stdout
    assert "Question: “Date panne”" in preview.stdout

    refused = fiabilis("import export.csv --date-order day_first --french")
    assert (refused.exit_code, "Ligne 4 : « hier »" in refused.stderr) == (1, True)

    done = fiabilis('import export.csv --options {"date_order":"day_first"} --skip-invalid-rows --json')
    analysis = json.loads(done.stdout)
    assert (done.exit_code, analysis["result"]["events"], analysis["result"]["downtime_hours"]) == (0, 1, 2.5)
    assert fiabilis(f"undo-import {analysis['id']}").stdout.startswith("1 events deleted")
