"""The manual's commands run, and answer what it says they do."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.servers import skip_without
from tests.support.service import Processes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK_OR_QUOTE = re.compile(r"^```(sh|json)\n(.*?)^```|^> ([^\n]*)", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    if not shutil.which("curl"):
        skip_without("curl", "put it on the PATH")
    with Processes(tmp_path_factory.mktemp("manual")) as service:
        service.serve()
        yield str(service.client.base_url)


def run_curl(command, url):
    command = command.replace("http://127.0.0.1:8000", url) + " --silent --fail-with-body --noproxy '*'"
    done = subprocess.run(command, shell=True, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout
    answer = json.loads(done.stdout)
    assert answer.get("status", "succeeded") == "succeeded", answer
    return answer


def assert_shortens(shown, answer):
    if isinstance(shown, dict):
        for name in shown:
            assert_shortens(shown[name], answer[name])
    elif isinstance(shown, list):
        for pair in zip(shown, answer, strict=True):
            assert_shortens(*pair)
    elif isinstance(shown, str):
        assert answer.startswith(shown.removesuffix("…"))
    else:
        assert float(f"{answer:.4g}") == shown


@pytest.mark.skipif(sys.platform == "win32", reason="the commands are for a POSIX shell")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/demarrage.md"])
def test_each_request_gives_the_answer_shown(url, page):
    answers = []
    for language, block, quote in BLOCK_OR_QUOTE.findall((ROOT / page).read_text(encoding="utf-8")):
        if block.startswith("curl"):
            answers = [run_curl(command, url) for command in block.replace("\\\n", "").splitlines()]
        elif language == "json":
            assert_shortens(json.loads(block), answers[-1])
        elif quote:
            assert quote in json.dumps(answers, ensure_ascii=False).replace("\u202f", " ")
    assert answers


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
