"""One typed route per analysis kind."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.openapi.models import Example
from starlette.concurrency import run_in_threadpool

from fiabilis_service.analyses.kind import Kind
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime, IdempotencyKey, Wait
from fiabilis_service.api.envelope import submission_responses, submitted
from fiabilis_service.jobs.submit import submit


def submission_router(kinds: Iterable[Kind[Any, Any]]) -> APIRouter:
    router = APIRouter(prefix="/v1/analyses", tags=["Submit an analysis"])
    for kind in kinds:
        if kind.routed:
            _add_route(router, kind)
    return router


def explorer_examples(bodies: Mapping[str, Mapping[str, Any]]) -> dict[str, Example]:
    return {title: Example(summary=title, value=body) for title, body in bodies.items()}


def _add_route(router: APIRouter, kind: Kind[Any, Any]) -> None:
    async def endpoint(
        body: Any,
        request: Request,
        runtime: CurrentRuntime,
        language: CallerLanguage,
        wait: Wait = 0,
        idempotency_key: IdempotencyKey = None,
    ) -> Response:
        analysis = await run_in_threadpool(submit, runtime, kind, body, idempotency_key)
        return await submitted(request, runtime, analysis, wait, language)

    examples = explorer_examples(kind.examples)
    endpoint.__annotations__["body"] = Annotated[kind.request, Body(openapi_examples=examples)]
    router.post(
        f"/{kind.name}",
        name=kind.name.replace("-", "_"),
        summary=kind.summary,
        description=kind.description,
        status_code=201,
        responses=submission_responses(kind.result),
    )(endpoint)
