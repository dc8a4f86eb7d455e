"""The figures of a stored analysis, as images or as their points."""

import threading
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Request, Response

from fiabilis_models.text import Language, Text, say
from fiabilis_service.api.dependencies import AnalysisId, CallerLanguage, CurrentRuntime
from fiabilis_service.api.envelope import load_with_inputs, schema_response
from fiabilis_service.errors import Conflict, NotFound
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.plots.figure import Figure, Plot
from fiabilis_service.plots.render import render
from fiabilis_service.recent import Recent
from fiabilis_service.registry import PLOTS
from fiabilis_service.schema import Schema, Words
from fiabilis_service.store.analyses import StoredAnalysis

router = APIRouter(prefix="/v1/analyses", tags=["Plots"])

FigureFormat = Literal["svg", "png", "json"]
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_IMAGE_HEADERS = {
    "Vary": "Accept-Language",
    "X-Content-Type-Options": "nosniff",
    # An SVG opened by itself is a document: it may style itself, and do nothing else.
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
}
# A stored analysis never changes, so its figures are kept. They are built one at a time: a page asks for
# several at once, and the first leaves its refit to the others.
_FIGURES, _BUILDING = Recent(64), threading.Lock()


class PlotLinks(Schema):
    name: str
    title: Words
    svg: str
    """The path of the image for a web page or for print."""
    png: str
    """The path of the image for a document or a message."""
    points: str
    """The path of the figure as JSON, to draw it yourself."""


class PlotList(Schema):
    items: list[PlotLinks]


@router.get("/{analysis_id}/plots", summary="List the plots of an analysis", response_model=PlotList)
def list_plots(
    analysis_id: AnalysisId, request: Request, runtime: CurrentRuntime, language: CallerLanguage
) -> Response:
    """The most telling comes first. The list is empty until the analysis has succeeded."""
    analysis = load_with_inputs(runtime, analysis_id)
    folder = f"{request.scope.get('root_path', '')}/v1/analyses/{analysis.id}/plots"
    items = [
        PlotLinks(
            name=plot.name,
            title=plot.title,
            svg=f"{folder}/{plot.name}.svg",
            png=f"{folder}/{plot.name}.png",
            points=f"{folder}/{plot.name}.json",
        )
        for plot in plots_of(analysis)
    ]
    return schema_response(PlotList(items=items), language)


@router.get(
    "/{analysis_id}/plots/{name}.{extension}",
    summary="Draw a plot",
    response_model=Figure,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
def read_plot(
    analysis_id: AnalysisId,
    name: Annotated[str, Path(max_length=200, description="From the list of the analysis's plots.")],
    extension: Annotated[FigureFormat, Path(description="An image, or `json` for its points.")],
    runtime: CurrentRuntime,
    language: CallerLanguage,
) -> Response:
    """Titles, numbers and dates follow `Accept-Language`."""
    return figure_response(figure_of(runtime, analysis_id, name), extension, language)


def plots_of(analysis: StoredAnalysis) -> list[Plot]:
    if analysis.status != "succeeded":
        return []
    return [plot for plot in PLOTS if plot.kind == analysis.kind and plot.applies(analysis)]


def figure_response(figure: Figure, extension: FigureFormat, language: Language) -> Response:
    if extension == "json":
        return schema_response(figure, language)
    return Response(render(figure, extension, language), 200, _IMAGE_HEADERS, _MEDIA_TYPES[extension])


def figure_of(runtime: Runtime, analysis_id: str, name: str) -> Figure:
    analysis = load_with_inputs(runtime, analysis_id)
    if analysis.status != "succeeded":
        reason = say(
            "Only an analysis that has succeeded has plots, and this one's status is {status}.",
            "Seule une analyse réussie a des graphiques, et l’état de celle-ci est {status}.",
            status=analysis.status,
        )
        raise Conflict(reason)
    plots = {plot.name: plot for plot in plots_of(analysis)}
    if name not in plots:
        reason = say(
            "This analysis has no plot named {name}. Its plots: {known}.",
            "Cette analyse n’a pas de graphique nommé {name}. Ses graphiques : {known}.",
            name=name,
            known=", ".join(plots) or Text("none", "aucun"),
        )
        raise NotFound(reason, "name")

    def build() -> Figure:
        with _BUILDING:
            return plots[name].build(analysis)

    return _FIGURES.get((analysis.id, name), build)
