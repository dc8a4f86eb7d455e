"""An engineer's way through the pages, in Chromium, against a real server."""

import csv
import shutil
from base64 import b64decode
from xml.etree import ElementTree

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.pages import FORMULA, MARKUP, french_export
from tests.support.servers import skip_without
from tests.support.service import Processes

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
PATIENCE_MILLISECONDS = 180_000


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        skip_without("Chromium", "put chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("pages")) as processes:
        processes.serve()
        yield str(processes.client.base_url)


@pytest.fixture
def page(browser, address):
    """The size of a tablet. Any console message, dialog or outside request fails the test."""
    faults = []
    with browser.new_context(
        base_url=address, viewport={"width": 768, "height": 1024}, locale="en"
    ) as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        page, own = context.new_page(), (f"{address}/", "data:", "file:")
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        yield page
    assert faults == []


def fits(page):
    page.wait_for_load_state()  # An element can be found before the style sheet has come.
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def saved(page, link, folder):
    with page.expect_download() as download:
        page.get_by_role("link", name=link, exact=True).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


@pytest.mark.parametrize("language", ["en", "fr"])
def test_from_an_export_to_a_report_with_names_that_stay_text(page, language, tmp_path):
    def say(en, fr):
        return fr if language == "fr" else en

    markup, formula = MARKUP + language, FORMULA + language
    page.goto("/")
    if language == "fr":
        page.get_by_role("link", name="Français").click()
        expect(page.get_by_text("Déposez un fichier ici")).to_be_visible()
        page.wait_for_load_state()
    export = french_export((f"Presse à chaud {language}", markup, formula))
    page.set_input_files("[name=file]", {"name": "été.csv", "mimeType": "text/csv", "buffer": export})

    page.get_by_label("ZM01").select_option("failure")
    page.get_by_label("ZM02").select_option("preventive")
    page.get_by_role("button", name=say("Update the preview", "Actualiser l’aperçu")).click()
    expect(page.get_by_role("row").filter(has_text="bientôt").last).to_contain_text(
        say("not a date", "pas une date")
    )
    assert fits(page)
    page.get_by_label(
        say("Import without the unreadable rows", "Importer sans les lignes illisibles")
    ).check()
    page.get_by_role("button", name=say("Import and rank", "Importer et classer")).click()

    expect(page.locator("#backtest img")).to_be_visible()
    # 3 assets × 14 failures × 2.5 h.
    expect(page.locator("#measures")).to_contain_text(say("105\u202fh in all", "105\u202fh au total"))
    expect(page.locator("#measures")).to_contain_text(say("2.5\u202fh", "2,5\u202fh"))
    assert fits(page)
    pareto = page.get_by_alt_text(say("by asset", "par équipement")).get_attribute("src")
    drawn = "".join(ElementTree.fromstring(b64decode(pareto.partition(",")[2])).itertext())
    assert markup[:30] in drawn
    assert formula in drawn
    with saved(page, "CSV", tmp_path).open(encoding="utf-8-sig", newline="") as file:
        assert {markup, f"'{formula}"} <= {
            cell for row in csv.reader(file, delimiter=say(",", ";")) for cell in row
        }
    sheet = openpyxl.load_workbook(saved(page, "Excel", tmp_path)).active
    assert {cell.data_type for row in sheet for cell in row if cell.value == formula} == {"s"}
    reports = [saved(page, say("Save the report", "Enregistrer le rapport"), tmp_path / "fleet")]

    page.get_by_role("link", name=markup).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(markup)
    expect(page.get_by_alt_text("Weibull")).to_be_visible()
    page.fill("[name=preventive_cost]", "120,5")
    page.fill("[name=failure_cost]", "2 000")
    page.keyboard.press("Enter")
    expect(page.locator("#advice img")).to_be_visible()
    assert fits(page)
    reports.append(saved(page, say("Save the report", "Enregistrer le rapport"), tmp_path / "asset"))

    for report in reports:
        page.goto(report.as_uri())
        expect(page.locator("main")).to_contain_text(markup)
        headings = page.locator("#method h2").all_inner_texts()
        assert headings == say("Data Method Limits", "Données Méthode Limites").split()
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 3
        assert all(widths)
        assert page.locator("script, link[rel=stylesheet], a[href], form").count() == 0


def test_a_column_of_times_is_fitted_by_keyboard_alone(page):
    page.goto("/")
    for _ in range(12):
        if page.evaluate("document.activeElement.name") != "failures":
            page.keyboard.press("Tab")
    page.keyboard.type("100\n150,5\n200\n280\n350\n420\n500")
    for key in ("Tab", "Tab", "ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    # `auto` goes through the queue, so the page must follow its progress.
    expect(page.get_by_text("Models compared")).to_be_visible()
    assert page.get_by_alt_text("Probability plot").evaluate(
        "image => image.decode().then(() => image.width)"
    )
