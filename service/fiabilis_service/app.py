"""The HTTP application."""

from typing import Any

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline

from fiabilis_service.api import (
    analyses,
    asset_models,
    assets,
    changes,
    events,
    fleets,
    health,
    import_mappings,
    imports,
    metrics,
    observations,
    plots,
    predictions,
)
from fiabilis_service.api.access import EXPLORER_FILES, Access
from fiabilis_service.api.body_limits import BodyLimits
from fiabilis_service.api.gate import Gate
from fiabilis_service.api.metrics import Metrics
from fiabilis_service.api.problems import PROBLEM_RESPONSES, Problem, answer_with_problems
from fiabilis_service.api.submissions import submission_router
from fiabilis_service.api.tracing import Tracing
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.settings import VERSION
from fiabilis_service.web.site import Pages, mount_pages

DESCRIPTION = """
Turns equipment histories into reliability models and maintenance decisions.

Open a route, choose **Try it out** and run its example. Set `wait` to get a long fit in the same answer.
Read the `warnings` of every result. Send `Accept-Language: fr` for sentences in French.
"""

ROUTERS = tuple(
    module.router
    for module in (
        analyses,
        plots,
        imports,
        import_mappings,
        assets,
        events,
        observations,
        fleets,
        asset_models,
        changes,
        metrics,
    )
)


def create_app(runtime: Runtime) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Fiabilis",
        version=VERSION,
        description=DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        static_url=EXPLORER_FILES,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.runtime = runtime
    app.state.gate = Gate(runtime)
    app.state.metrics = Metrics(runtime.database)
    # Gives the explorer its Authorize button; `Access` does the checking.
    bearer = Depends(HTTPBearer(auto_error=False, description="A key from `fiabilis keys create`."))
    # Routes are tried in order, and these are quick enough for that to show, as would a dependency.
    app.include_router(health.router)
    app.include_router(predictions.router, responses=PROBLEM_RESPONSES)
    for router in (submission_router(runtime.kinds.values()), *ROUTERS):
        app.include_router(router, dependencies=[bearer], responses=PROBLEM_RESPONSES)
    mount_pages(app)
    # The last one added sees a request first.
    app.add_middleware(BodyLimits, settings=runtime.settings)
    app.add_middleware(Access, gate=app.state.gate)
    app.add_middleware(Pages)
    app.add_middleware(Tracing, durations=app.state.metrics.request_seconds)
    answer_with_problems(app)
    _describe_problems(app)
    return app


def _describe_problems(app: FastAPI) -> None:
    """FastAPI lists a response's model only under the route's own media type."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        specification = generate()
        schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        specification["components"]["schemas"] |= {**schema.pop("$defs"), "Problem": schema}
        return specification

    app.openapi = openapi  # type: ignore[method-assign]
