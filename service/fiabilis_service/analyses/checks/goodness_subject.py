"""What a goodness-of-fit request puts to the test: a model, its data, and how the two are related."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.goodness.bootstrap import Refit
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.life.stored import refitter
from fiabilis_service.analyses.model_reference import ModelReference
from fiabilis_service.analyses.observed import LifeInput, require_one_origin
from fiabilis_service.data import LifeData
from fiabilis_service.limits import MAX_RESAMPLES
from fiabilis_service.schema import Seed
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import StoredAnalysis

_FEWEST_RESAMPLES, _RESAMPLES, _RESAMPLES_OF_A_SEARCH = 99, 999, 199
# About a minute of work, in units simulated and rows fitted; a fit has the overhead of so many rows.
_MOST_WORK, _OVERHEAD_ROWS = 1e8, 500


class GoodnessOfFitRequest(LifeInput):
    """Give `model.analysis_id` alone, or `family` with lives, or `model` with lives."""

    family: Literal[tuple(FAMILIES)] | None = None  # type: ignore[valid-type]
    """A family to fit by maximum likelihood, and test."""
    model: ModelReference | None = None
    """A stored life fit, tested on its own data; or any life model, tested on lives that it has not seen."""
    significance: Annotated[float, Field(ge=0.001, le=0.2)] = 0.05
    """The accepted risk of rejecting a model that is right."""
    resamples: Annotated[int, Field(ge=_FEWEST_RESAMPLES, le=MAX_RESAMPLES)] | None = None
    """Simulated samples, at most. By default 999, and fewer for a large sample or a costly family."""
    seed: Seed = 0

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if (self.family is None) == (self.model is None):
            raise InvalidInput(_ONE_SUBJECT, "family")
        if self.has_lives or not (self.model and self.model.analysis_id):
            require_one_origin(self.data, self.source)
        return self

    @property
    def has_lives(self) -> bool:
        return self.data is not None or self.source is not None


@dataclass(frozen=True)
class Subject:
    sample: LifeSample
    life: LifeDistribution
    refit: Refit | None = None
    """None if the model owes nothing to the sample."""
    fitted_parameters: int = 0

    @classmethod
    def of(cls, request: GoodnessOfFitRequest, context: Context) -> "Subject":
        if request.model is None:
            return _of_family(str(request.family), request.observations(context), context)
        life = request.model.resolve(context).life()
        with context.database.read() as connection:
            stored = analyses.find_with_inputs(connection, request.model.analysis_id or "")
        data = request.observations(context) if request.has_lives else None
        if data is not None and not (stored and _same_failures(data, stored)):
            return cls(data.sample(), life)
        if stored is None or stored.kind not in ("life-fit", "maintainability"):
            raise InvalidInput(_NOT_A_LIFE_FIT, "model.analysis_id")
        context.observations = data = data or LifeData.model_validate(stored.data)
        _require_no_labelled_modes(stored.request.get("family", ""), data)
        fixed = stored.request.get("shape") is not None
        return cls(data.sample(), life, refitter(stored), len(life.flat_parameters()) - fixed)

    def resamples(self, request: GoodnessOfFitRequest) -> int:
        family = FAMILIES[self.life.family] if self.refit else None
        rows = min(self.sample.units, self.sample.failures + self.sample.time.size)
        work = 4 * self.sample.units + (family.cost if family else 0) * (rows + _OVERHEAD_ROWS)
        affordable = int(_MOST_WORK / work)
        # With fewer, no p-value could be as small as the significance level.
        fewest = max(_FEWEST_RESAMPLES, round(1 / request.significance))
        usual = _RESAMPLES_OF_A_SEARCH if family and family.searched else _RESAMPLES
        wanted = max(request.resamples or min(usual, affordable), fewest)
        if wanted > affordable:
            reason = say(
                "This test needs {wanted} simulated samples of {units} units, and can afford {affordable}. "
                "Ask for fewer resamples, or test a random part of the data.",
                "Ce test demande {wanted} échantillons simulés de {units} unités, et ne peut en traiter que "
                "{affordable}. Réduisez resamples, ou testez une partie des données tirée au hasard.",
                wanted=wanted,
                units=round(self.sample.units),
                affordable=affordable,
            )
            raise InvalidInput(reason, "resamples")
        return wanted


def _of_family(family: str, data: LifeData, context: Context) -> Subject:
    _require_no_labelled_modes(family, data)
    sample = data.sample()
    fit = fit_life(family, sample, POINT_ESTIMATE, lambda fraction: context.progress(0.0))
    context.warn(caveat for caveat in fit.caveats if caveat.code != "few_failures")
    return Subject(
        sample,
        fit.model,
        lambda lives: fit_life(family, lives, POINT_ESTIMATE).model,
        len(fit.model.flat_parameters()),
    )


def _same_failures(data: LifeData, stored: StoredAnalysis) -> bool:
    """A model sent back with the lives that it was fitted to must not pass for an independent one."""

    def failure_times(time: list[float], failed: list[bool] | None) -> set[float]:
        return {age for row, age in enumerate(time) if failed is None or failed[row]}

    used = stored.data or {}
    return failure_times(data.time, data.failed) == failure_times(used.get("time", []), used.get("failed"))


def _require_no_labelled_modes(family: str, data: LifeData) -> None:
    if family == "competing_modes" and any(data.mode or ()):
        raise NotEstimable(_MODE_BY_MODE, "data.mode")


_ONE_SUBJECT = Text("Give either family or model.", "Donnez soit family, soit model.")
_NOT_A_LIFE_FIT = Text(
    "Only a life-fit can be tested on its own data. Give its id, or give lives that this model has not seen.",
    "Seul un life-fit peut être testé sur ses propres données. Donnez son identifiant, ou des durées de vie "
    "que ce modèle n’a pas vues.",
)
_MODE_BY_MODE = Text(
    "Test labelled failure modes one at a time: family weibull, with the other modes' "
    "failures as suspensions.",
    "Testez les modes de défaillance connus un par un : family weibull, avec les défaillances des autres "
    "modes en suspensions.",
)
