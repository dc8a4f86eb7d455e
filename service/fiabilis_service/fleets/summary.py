"""What a refit found, for the fleet as a whole."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from fiabilis_models.caveats import FEW_FAILURES, Caveat
from fiabilis_models.fleet.ageing import Ageing
from fiabilis_models.fleet.counts import Counts, total
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.asset_model import old_records
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context
from fiabilis_service.fleets.batch import BatchResult, GroupOutcome
from fiabilis_service.fleets.recipe import FleetRunRequest
from fiabilis_service.fleets.results import (
    FailedAsset,
    FleetGroup,
    FleetSpares,
    RankedAsset,
    RefitResult,
    count_bounds,
)
from fiabilis_service.fleets.rows import failure_in
from fiabilis_service.history.notes import ASSETS_NAMED, Account
from fiabilis_service.store import asset_models

MOST_GROUPS, MOST_FAILED, MOST_RANKED = 200, 100, 20
# A forecast that counts from further back than this, and than a horizon, is of another time than the rest.
LAG_ALLOWED = timedelta(days=90)


def refit_result(
    connection: Connection,
    request: FleetRunRequest,
    context: Context,
    results: Sequence[BatchResult],
    as_of: datetime,
    flagged: int,
) -> RefitResult:
    recipe, run_id = request.recipe, context.analysis_id or ""
    slices: dict[str, list[GroupOutcome]] = defaultdict(list)
    for outcome in (outcome for result in results for outcome in result.groups):
        slices[outcome.name].append(outcome)
    since = (as_of - max(timedelta(recipe.horizon_days), LAG_ALLOWED)).replace(hour=0, minute=0, second=0)
    totals = asset_models.totals(connection, run_id, since)
    ahead, planned = _fleet_total(list(slices.values()), since.date())
    groups = sorted(map(_group, slices.values()), key=lambda group: (-group.assets, group.name))
    bounds, needed = count_bounds(ahead, recipe.confidence), int(ahead.quantile(recipe.service_level)[0])
    context.warn([*old_records(as_of), *_doubts(groups, totals, results), *_merged(results).caveats()])
    summary = say(
        _SUMMARY.en,
        _SUMMARY.fr,
        **dict(bounds),
        days=float(recipe.horizon_days),
        date=as_of.date(),
        mean=float(ahead.mean[0]),
        assets=totals.summed,
        confidence=Percent(recipe.confidence),
        flagged=flagged,
        planned=planned,
    )
    return RefitResult(
        **{name: value for name, value in totals._asdict().items() if name in RefitResult.model_fields},
        summary=summary,
        as_of=as_of,
        fleet=request.fleet,
        horizon_days=recipe.horizon_days,
        confidence=recipe.confidence,
        retired=sum(result.retired for result in results),
        worse_than_peers=flagged,
        expected_failures=ahead.mean[0],
        failures_bounds=bounds,
        spares=FleetSpares(
            service_level=recipe.service_level, for_failures=needed, planned=planned, stock=needed + planned
        ),
        groups=groups[:MOST_GROUPS],
        top=_top(connection, run_id),
        failures=[
            FailedAsset(asset=row.asset, **dict(failure_in(row)))
            for row in asset_models.failed(connection, run_id, MOST_FAILED)
        ],
    )


def _fleet_total(groups: Sequence[Sequence[GroupOutcome]], since: date) -> tuple[Counts, int]:
    """The failures and the planned renewals of the assets whose forecasts count from that day or later."""
    sums = [
        sum(
            (terms for piece in group for day, terms in piece.sums.items() if day >= since),
            np.zeros(4),
        )
        for group in groups
    ]
    ahead = total(
        (list(terms[:3]), group[0].shared_variance) for terms, group in zip(sums, groups, strict=True)
    )
    return ahead, round(sum(terms[3] for terms in sums))


def _top(connection: Connection, run_id: str) -> list[RankedAsset]:
    return [
        RankedAsset(
            asset=row.asset,
            expected_failures=row.expected_failures,
            failures_bounds=Bounds(lower=row.failures_lower, upper=row.failures_upper),
        )
        for row in asset_models.ranked(connection, run_id, "expected_failures", MOST_RANKED, 0)
        if row.family
    ]


def ageing_words(ageing: Ageing) -> Text:
    if ageing.family == "hpp":
        return _NO_AGEING
    improves = math.log(ageing.law.shape) < -1.645 * ageing.shape_error
    trend = _WEARS if ageing.wears_out else _IMPROVES if improves else _UNCLEAR
    repair = {0.0: _AS_NEW, 1.0: _AS_OLD}.get(ageing.law.q, _PARTLY)
    values = {"trend": trend, "shape": ageing.law.shape, "repair": repair}
    return say("{trend} (shape {shape}), and {repair}.", "{trend} (forme {shape}), et {repair}.", **values)


def _group(slices: Sequence[GroupOutcome]) -> FleetGroup:
    first, ageing = slices[0], slices[0].law.ageing
    habits = [words for words, shown in ((_BURSTY, first.bursty), (_DRIFTING, first.drifting)) if shown]
    return FleetGroup(
        name=first.name,
        assets=sum(piece.assets for piece in slices),
        failures=first.failures,
        family=ageing.family,
        shape=ageing.law.shape,
        effects={
            effect.covariate + ("" if effect.level is None else f"={effect.level}"): math.exp(
                effect.coefficient
            )
            for effect in ageing.effects
        },
        summary=join([ageing_words(ageing), *habits]),
    )


def _merged(results: Sequence[BatchResult]) -> Account:
    whole = Account()
    for account in (result.account for result in results):
        whole.counts.update(account.counts)
        whole.dates |= account.dates
        for note, named in account.examples.items():
            whole.examples[note] = [*whole.examples.get(note, ()), *named][:ASSETS_NAMED]
    return whole


def _doubts(groups: Sequence[FleetGroup], totals: Row[Any], results: Sequence[BatchResult]) -> list[Caveat]:
    thin = sum(group.assets for group in groups if group.failures < FEW_FAILURES)
    counted = (
        ("failed_assets", _FAILED, totals.failed),
        ("mixed_dates", _MIXED, totals.assets - totals.failed - totals.summed),
        ("few_failures", _THIN, thin),
        ("recorded_costs", _RECORDED, sum(result.recorded_costs for result in results)),
    )
    return [Caveat(code, say(text.en, text.fr, count=count)) for code, text, count in counted if count]


_SUMMARY = Text(
    "In the {days} days from {date}, {mean} failure(s) are expected on {assets} asset(s): {lower} to "
    "{upper}, with a probability of at least {confidence}. {flagged} asset(s) are clearly worse than "
    "their peers, and {planned} preventive renewal(s) are due.",
    "Dans les {days} jours suivant le {date}, {mean} défaillance(s) sont attendues sur {assets} "
    "équipement(s) : de {lower} à {upper}, avec une probabilité d’au moins {confidence}. {flagged} "
    "équipement(s) sont nettement moins fiables que leurs pairs, et {planned} remplacement(s) "
    "préventif(s) sont à prévoir.",
)
_NO_AGEING = Text(
    "No effect of age on the risk is established.", "Aucun effet de l’âge sur le risque n’est établi."
)
_WEARS = Text("The risk rises with age", "Le risque croît avec l’âge")
_IMPROVES = Text("The risk falls with age", "Le risque décroît avec l’âge")
_UNCLEAR = Text("The effect of age is unclear", "L’effet de l’âge est incertain")
_AS_NEW = Text("a repair sets that age back to zero", "une réparation remet cet âge à zéro")
_AS_OLD = Text("a repair leaves that age as it was", "une réparation ne change pas cet âge")
_PARTLY = Text("a repair takes off a part of that age", "une réparation efface une partie de cet âge")
_BURSTY = Text("Failures come in bursts.", "Les défaillances arrivent par rafales.")
_DRIFTING = Text(
    "Rates change over time, so recent periods weigh more.",
    "Les taux évoluent dans le temps : les périodes récentes pèsent davantage.",
)
_FAILED = Text(
    "{count} asset(s) could not be refitted. They keep their last forecast, if any, and are left out of the "
    "totals.",
    "{count} équipement(s) n’ont pu être réajustés. Ils gardent leur dernière prévision, s’il y en a une, et "
    "sont exclus des totaux.",
)
_MIXED = Text(
    "The records of {count} asset(s) stop long before the others'. Their forecasts count from there, and are "
    "left out of the totals. Set retired_at for those that are gone.",
    "L’historique de {count} équipement(s) s’arrête bien avant celui des autres. Leur prévision part de là "
    "et n’entre pas dans les totaux. Renseignez retired_at pour ceux qui sont réformés.",
)
_RECORDED = Text(
    "For {count} asset(s) a failure is costed at the mean of the work orders, which may count parts alone. "
    "Give failure_cost.",
    "Pour {count} équipement(s), le coût d’une défaillance est la moyenne des ordres, qui peut ne compter "
    "que les pièces. Renseignez failure_cost.",
)
_THIN = Text(
    f"{{count}} asset(s) are in groups with fewer than {FEW_FAILURES} failures. Decide on the intervals, or "
    f"pool more widely with group_by.",
    f"{{count}} équipement(s) sont dans des groupes de moins de {FEW_FAILURES} défaillances. Décidez d’après "
    f"les intervalles, ou regroupez plus largement avec group_by.",
)
