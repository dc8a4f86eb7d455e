"""The `model` of a request: given in full, the result of a stored analysis, or an asset's current one."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Annotated, Self

from pydantic import Field, JsonValue, TypeAdapter, ValidationError, model_validator
from sqlalchemy import Connection

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.catalogue import CONDITIONAL_MODELS
from fiabilis_models.factors.conditional import ConditionalModel, Conditions
from fiabilis_models.fits import Model
from fiabilis_models.life.catalogue import DISTRIBUTIONS
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.repairable.catalogue import PROCESSES
from fiabilis_models.repairable.process import Hpp, Renewal
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.asset_model import AssetModel, find_current, outdated
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.kind import Context
from fiabilis_service.errors import no_analysis
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.schema import Name, Reference
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.validation import invalid_field

FAMILIES: dict[str, type[Model]] = {
    model.family: model for model in (*DISTRIBUTIONS, *PROCESSES, *CONDITIONAL_MODELS)
}

CovariateValues = Annotated[dict[Name, float | Name], Field(max_length=MAX_COVARIATES)]


@dataclass(frozen=True)
class Resolved:
    model: Model
    """Under the given conditions, if the family has covariates."""
    fit: Analysis | None
    """The stored analysis that it comes from."""
    conditions: Conditions | None
    asset: AssetModel | None = None

    def life(self) -> LifeDistribution:
        if isinstance(self.model, LifeDistribution):
            return self.model
        if self.asset and isinstance(self.model, Hpp | Renewal):
            return self.model.first_life()
        reason = say(
            "This needs a life distribution, and {family} is not one. Give a model from a life fit.",
            "Il faut ici une loi de durée de vie, et {family} n’en est pas une. "
            "Donnez un modèle issu d’un ajustement de durées de vie.",
            family=self.model.family,
        )
        raise InvalidInput(reason, "model")


@dataclass(frozen=True)
class FittedModel:
    fit: Analysis
    spec: ModelSpec
    model: Model
    caveats: list[Caveat]

    @classmethod
    def of(cls, fit: Analysis) -> Self:
        spec = ModelSpec(**fit.result["model"])
        return cls(fit, spec, build_model(spec), stored_caveats(fit))


class ModelReference(Reference):
    """Either `family` with `parameters`, or `analysis_id`, or `asset`."""

    family: Annotated[Name, Field(json_schema_extra={"enum": list(FAMILIES)})] | None = None
    parameters: dict[str, JsonValue] | None = None
    analysis_id: Name | None = None
    """A stored analysis whose result has a model."""
    asset: Name | None = None
    """An asset whose fleet has been refitted: its current model, in the state that it was then in."""
    component: Name | None = None
    """With `asset`. By default, the asset as a whole."""
    covariates: CovariateValues | None = None
    """The operating conditions, for a model with covariates."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {name for name, value in vars(self).items() if value is not None} - {"covariates"}
        if given not in ({"family", "parameters"}, {"analysis_id"}, {"asset"}, {"asset", "component"}):
            raise InvalidInput(_ONE_FORM)
        if self.family is not None:
            build_model(self._given())
        return self

    def stored_rows(self, connection: Connection) -> int:
        if self.analysis_id is not None:
            stored_fit(connection, self.analysis_id)
        elif self.asset is not None:
            find_current(connection, self.asset, self.component)
        return 0

    def resolve(self, context: Context, conditions: Conditions | None = None) -> Resolved:
        """The doubts about a stored fit become warnings of whatever is drawn from it."""
        if self.analysis_id is not None:
            with context.database.read() as connection:
                fit = stored_fit(connection, self.analysis_id)
            return self.resolve_known(FittedModel.of(fit), context, conditions)
        asset, spec = None, self._given()
        if self.asset is not None:
            with context.database.read() as connection:
                asset = AssetModel.of(find_current(connection, self.asset, self.component))
                context.warn([*asset.caveats, *outdated(connection, asset)])
            spec = ModelSpec.of(asset.basis.process)
            context.models.append(spec)
        conditions = {**(self.covariates or {}), **(conditions or {})}
        return Resolved(_under(conditions, build_model(spec), context), None, conditions or None, asset)

    def resolve_known(self, fitted: FittedModel, context: Context, conditions: Conditions | None) -> Resolved:
        """For a caller who has kept the fit that `analysis_id` names."""
        context.models.append(fitted.spec)
        context.warn(fitted.caveats)
        conditions = {**(self.covariates or {}), **(conditions or {})}
        return Resolved(_under(conditions, fitted.model, context), fitted.fit, conditions or None)

    def _given(self) -> ModelSpec:
        return ModelSpec.model_construct(family=self.family or "", parameters=self.parameters or {})


def build_model(spec: ModelSpec) -> Model:
    if spec.family not in FAMILIES:
        raise InvalidInput(_unknown(spec.family, list(FAMILIES)), "family")
    names = [field.name for field in fields(FAMILIES[spec.family])]
    if unknown := [name for name in spec.parameters if name not in names]:
        raise InvalidInput(_unknown(unknown[0], names), "parameters")
    try:
        return _adapter(spec.family).validate_python(spec.parameters)
    except ValidationError as error:
        raise invalid_field(error.errors()[0], within=["parameters"]) from None


def stored_caveats(analysis: Analysis) -> list[Caveat]:
    details = ((warning["code"], warning["detail"]) for warning in analysis.warnings)
    return [Caveat(code, Text(en, analysis.translations.get(en, en))) for code, en in details]


@cache
def _adapter(family: str) -> TypeAdapter[Model]:
    return TypeAdapter(FAMILIES[family])


def _under(conditions: Conditions, model: Model, context: Context) -> Model:
    if isinstance(model, ConditionalModel):
        model, caveats = model.at(conditions)
        context.warn(caveats)
    elif conditions:
        reason = say(
            "The {family} model has no covariates. Leave them out, or give a model from a covariate fit.",
            "Le modèle {family} n’a pas de covariables. Retirez-les, ou donnez un modèle qui en a.",
            family=model.family,
        )
        raise InvalidInput(reason, "covariates")
    return model


def stored_fit(connection: Connection, analysis_id: str) -> Analysis:
    fit = analyses.find(connection, analysis_id)
    if fit is None:
        reason = no_analysis(analysis_id).reason
    elif fit.family is None:
        reason = say(
            "Analysis {id} ({kind}, {status}) has no model. Give the id of a fit that has succeeded.",
            "L’analyse {id} ({kind}, {status}) n’a pas de modèle. Donnez celle d’un ajustement réussi.",
            id=analysis_id,
            kind=fit.kind,
            status=fit.status,
        )
    else:
        return fit
    raise InvalidInput(reason, "model.analysis_id")


def _unknown(name: str, known: list[str]) -> Text:
    return say(
        "{name} is unknown. Use: {known}.",
        "{name} est inconnu. Utilisez : {known}.",
        name=name,
        known=", ".join(known),
    )


_ONE_FORM = Text(
    "Give a model as family and parameters, as analysis_id, or as asset with or without component.",
    "Donnez un modèle par family et parameters, par analysis_id, ou par asset avec ou sans component.",
)
