"""Analyses as pages show them, whether they are stored or computed for one page."""

from base64 import b64encode
from dataclasses import fields
from hashlib import sha256
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from fiabilis_service.analyses.kind import Context
from fiabilis_service.api.plots import plots_of
from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.submit import new_analysis
from fiabilis_service.plots.figure import Figure
from fiabilis_service.plots.render import render
from fiabilis_service.recent import Recent
from fiabilis_service.schema import Schema, Translations, dump, translate
from fiabilis_service.store.analyses import StoredAnalysis
from fiabilis_service.validation import invalid_field
from fiabilis_service.web.page import Page

Checked = TypeVar("Checked", bound=Schema)

_IMAGES = Recent(64)


class Picture(NamedTuple):
    title: str
    address: str


def checked(schema: type[Checked], body: dict[str, Any]) -> Checked:
    try:
        return schema.model_validate(body)
    except ValidationError as error:
        raise invalid_field(error.errors()[0]) from None


def unstored(page: Page, kind_name: str, body: dict[str, Any]) -> StoredAnalysis:
    """What the API would answer, computed now and kept nowhere: opening a page stores nothing."""
    kind, context = page.runtime.kinds[kind_name], Context(page.runtime.database)
    request = checked(kind.request, body)
    answer = kind.run(request, context)
    assert isinstance(answer, Schema)
    with page.runtime.database.read() as connection:
        outcome = outcomes.succeeded(connection, answer, context)
    known = vars(new_analysis(kind, request, "interactive")) | vars(outcome) | {"status": "succeeded"}
    values: dict[str, Any] = {field.name: known.get(field.name) for field in fields(StoredAnalysis)}
    return StoredAnalysis(**values)


def spoken(page: Page, value: Schema) -> Any:
    """As the API would serve it to this reader."""
    translations: Translations = {}
    document = dump(value, translations)
    return translate(document, translations) if page.language == "fr" else document


def picture(page: Page, figure: Figure) -> Picture:
    """With the image inside its address."""
    key = (sha256(figure.model_dump_json().encode()).digest(), page.language)
    image = _IMAGES.get(key, lambda: b64encode(render(figure, "svg", page.language)).decode())
    return Picture(figure.title.in_language(page.language), f"data:image/svg+xml;base64,{image}")


def figures(analysis: StoredAnalysis, *names: str) -> list[Figure]:
    """Those of the named plots that it has."""
    plots = {plot.name: plot for plot in plots_of(analysis)}
    return [plots[name].build(analysis) for name in names if name in plots]
