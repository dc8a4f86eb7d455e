"""A refit. Its job runs twice: to share the assets out into batches, then to publish what these found."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import islice

from sqlalchemy import Connection

from fiabilis_models.errors import InvalidInput, NotEstimable, Refusal
from fiabilis_models.text import Text, join
from fiabilis_service.analyses.kind import Commit, Context, FanOut, Kind
from fiabilis_service.analyses.remarks import Failure
from fiabilis_service.fleets import backtest, batch
from fiabilis_service.fleets.batch import BatchRequest, BatchResult, GroupLaw, GroupSlice
from fiabilis_service.fleets.groups import groups_of, histories_of, inputs_digest
from fiabilis_service.fleets.observed import observe
from fiabilis_service.fleets.recipe import FleetRunRequest
from fiabilis_service.fleets.results import RefitResult
from fiabilis_service.fleets.rows import failed_row, failure_in
from fiabilis_service.fleets.runs import open_run
from fiabilis_service.fleets.summary import refit_result
from fiabilis_service.jobs.submit import new_analysis
from fiabilis_service.store import analyses, asset_models, changes, fleets
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.bulk import batches
from fiabilis_service.store.columns import now

# A group of up to twice this size is one batch; a larger one is fitted on a sample, then cut into slices.
BATCH_ASSETS = 500
# The sample stops at this many failures, which set a shape to about 1.5 %, or at this many assets.
SAMPLE_FAILURES, SAMPLE_ASSETS = 3000, 20_000
FALSE_FLAGS = 0.05


def run(request: FleetRunRequest, context: Context) -> FanOut | Commit[RefitResult]:
    run_id = context.analysis_id or ""
    with context.database.snapshot() as connection:
        if parts := analyses.parts_of(connection, run_id):
            return Commit(lambda writing: _publish(writing, request, context, parts))
        fleet = fleets.find(connection, request.fleet)
        previous = fleet.published_refit_id if fleet else None
        # A batch has its assets' ids already, and the selection may name thousands.
        recipe = request.recipe.model_copy(update={"source": request.recipe.source.model_copy(update=_ANY)})
        common = FleetRunRequest(fleet=request.fleet, recipe=recipe, at=request.at)
        laws, groups = fleets.laws_of(connection, previous), groups_of(connection, request.recipe)
        slices = (
            piece
            for name, members in groups.items()
            for piece in _slices(
                connection, common, context, GroupSlice(name=name, members=members, law=laws.get(name))
            )
        )
        bodies = (
            BatchRequest(**dict(common), run=run_id, previous_run=previous, groups=g) for g in _packed(slices)
        )
        return FanOut([new_analysis(batch.KIND, body, "bulk", parent_id=run_id) for body in bodies])


def _slices(
    connection: Connection, request: FleetRunRequest, context: Context, group: GroupSlice
) -> list[GroupSlice]:
    if len(group.members) <= 2 * BATCH_ASSETS:
        return [group]
    sample, failures, rules = [], 0, request.rules
    for history in islice(histories_of(connection, group.members), SAMPLE_ASSETS):
        context.progress(0.0)
        # Its batch will give the reason.
        with suppress(Exception):
            one, timeline = observe(history, rules)
            sample.append(one)
            failures += len(timeline.outages) if timeline else 0
        if failures >= SAMPLE_FAILURES and len(sample) >= BATCH_ASSETS // 2:
            break
    digest, given = inputs_digest(connection, request.recipe, list(group.members)), {}
    with suppress(Refusal):
        pool = batch.learn(request, sample, group.law, digest)
        unchanged = group.law is not None and group.law.digest == digest
        given = {"pool": pool, "law": GroupLaw(digest=digest, ageing=pool.ageing), "unchanged": unchanged}
    pieces = (dict(members) for members in batches(group.members.items(), BATCH_ASSETS))
    return [group.model_copy(update={"members": members, **given}) for members in pieces]


def _packed(slices: Iterator[GroupSlice]) -> Iterator[list[GroupSlice]]:
    """Fitting a group takes about as long as reading twenty assets."""
    packed, size = [], 0
    for piece in slices:
        packed.append(piece)
        if (size := size + len(piece.members) + 20) >= BATCH_ASSETS:
            yield packed
            packed, size = [], 0
    if packed:
        yield packed


def _publish(
    connection: Connection, request: FleetRunRequest, context: Context, parts: list[Analysis]
) -> RefitResult:
    """All at once, so that nobody reads half a refit. A refusal leaves the last one in place."""
    run_id, source = context.analysis_id or "", request.recipe.source
    fleet = fleets.find(connection, request.fleet, lock=True)
    changes.lock_feed(connection)
    previous = fleet.published_refit_id if fleet else None
    for part in parts:
        if part.status != "succeeded":
            _fail_assets(connection, part)
    results = [BatchResult.model_validate(part.result) for part in parts if part.status == "succeeded"]
    if (as_of := asset_models.latest_date(connection, run_id)) is None:
        causes = (failure_in(row).detail for row in asset_models.failed(connection, run_id, 1))
        raise NotEstimable(join([_NOTHING, *causes]))
    if (source.component or source.failure_mode) and not any(result.named for result in results):
        raise InvalidInput(_UNKNOWN_NAME, "source.component" if source.component else "source.failure_mode")
    flagged = asset_models.flag_worse_than_peers(connection, run_id, FALSE_FLAGS)
    # The model of one failure mode is not the asset's.
    if not source.failure_mode:
        asset_models.make_current(connection, run_id)
    laws = {group.name: group.law.model_dump(mode="json") for result in results for group in result.groups}
    fleets.close_run(connection, run_id, published_at=now(), laws=laws)
    changes.record_models(connection, request.fleet, run_id, previous)
    changes.record(connection, "refit.succeeded", request.fleet, run_id)
    if request.recipe.backtest and not fleets.runs_of(
        connection, request.fleet, "backtest", 1, now() - _WEEK
    ):
        open_run(connection, request, backtest.KIND)  # The sweeper publishes it.
    return refit_result(connection, request, context, results, as_of, flagged)


def _fail_assets(connection: Connection, part: Analysis) -> None:
    """Those of a batch that failed for good, or was cancelled on its own."""
    stored = analyses.find_with_inputs(connection, part.id)
    assert stored is not None
    request, error = BatchRequest.model_validate(stored.request), part.error
    reason = Text(error["detail"], part.translations[error["detail"]]) if error else _CANCELLED
    failure = Failure(code=error["code"] if error else "cancelled", detail=reason)
    for group in request.groups:
        place = {"component": request.recipe.source.component or "", "group_name": group.name}
        previous = asset_models.of_run(connection, request.previous_run, place["component"], group.members)
        rows = (failed_row(asset, previous.get(asset), failure) | place for asset in group.members)
        asset_models.add(connection, request.run, rows)


_WEEK = timedelta(days=7)
_ANY = {"assets": None}
_NOTHING = Text("No asset in use could be modelled.", "Aucun équipement en service n’a pu être modélisé.")
_CANCELLED = Text("Its batch was cancelled.", "Son lot a été annulé.")
_UNKNOWN_NAME = Text(
    "No event of these assets has this component or failure mode. Check its spelling.",
    "Aucun événement de ces équipements ne porte ce composant ou ce mode de défaillance. Vérifiez son nom.",
)

KIND = Kind("fleet-refit", "Refit a fleet", __doc__, FleetRunRequest, RefitResult, run, {}, routed=False)
