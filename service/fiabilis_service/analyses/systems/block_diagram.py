"""The `block-diagram` analysis."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.quantities import require_one_of
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.systems.blocks import MAX_NAMES, Blocks
from fiabilis_service.analyses.systems.elements import Element, Models
from fiabilis_service.analyses.systems.exact import StructureRequest, is_heavy, study
from fiabilis_service.analyses.systems.results import StructureResult
from fiabilis_service.schema import Probability


class DiagramComponent(Element):
    """One of `model`, `mtbf` and `reliability`."""

    reliability: Probability | None = None
    """A fixed probability of working, whatever the time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_one_of(self, "model", "mtbf", "reliability")
        return self


class BlockDiagramRequest(StructureRequest):
    components: Annotated[list[DiagramComponent], Field(min_length=1, max_length=MAX_NAMES)]
    blocks: Blocks = []


def run(request: BlockDiagramRequest, context: Context) -> StructureResult:
    models = Models(context)
    parts = [
        (component, component.part(component.failures(models), 1 - (component.reliability or 0.0)))
        for component in request.components
    ]
    return study(request, parts, [block.node() for block in request.blocks], context)


_BRIDGE = {
    "components": [{"name": name, "reliability": 0.9} for name in "ABCDE"],
    "blocks": [
        {
            "name": "bridge",
            "type": "network",
            "links": [
                {"from": "in", "to": "upper", "block": "A"},
                {"from": "in", "to": "lower", "block": "B"},
                {"from": "upper", "to": "lower", "block": "C"},
                {"from": "upper", "to": "out", "block": "D"},
                {"from": "lower", "to": "out", "block": "E"},
            ],
        }
    ],
    "target": 0.99,
}

KIND = Kind(
    name="block-diagram",
    summary="Solve a reliability block diagram",
    description="Series, parallel, k of n, standby and any network, solved exactly, even with a component in "
    "several places. Gives the reliability, MTTF and availability, the minimal cut sets, each component's "
    "importance and its share of a target. Common causes follow a beta factor.",
    request=BlockDiagramRequest,
    result=StructureResult,
    run=run,
    examples={
        "A pumping station": {
            "components": [
                {"name": "supply", "mtbf": 50_000},
                *({"name": f"pump {number}", "model": weibull(1.8, 9000)} for number in (1, 2, 3)),
                *({"name": f"filter {number}", "mtbf": 12_000} for number in (1, 2)),
            ],
            "blocks": [
                {"name": "station", "type": "series", "inputs": ["supply", "pumps", "filters"]},
                {"name": "pumps", "type": "k_of_n", "k": 2, "inputs": ["pump 1", "pump 2", "pump 3"]},
                {"name": "filters", "type": "standby", "inputs": ["filter 1", "filter 2"]},
            ],
            "common_causes": [
                {"name": "cavitation", "members": ["pump 1", "pump 2", "pump 3"], "beta": 0.05}
            ],
            "mission_time": 2000,
        },
        "A bridge": _BRIDGE,
    },
    is_slow=lambda request: is_heavy(request, request.components, [block.node() for block in request.blocks]),
    warm_up=[_BRIDGE],
)
