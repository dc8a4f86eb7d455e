"""The parts that every fit's result shares."""

from typing import Any, Self

from pydantic import JsonValue

from fiabilis_models.fits import Fit, Interval, Model
from fiabilis_service.schema import Name, Number, Schema


class ModelSpec(Schema):
    """A model in full: it can be sent back wherever a model is taken."""

    family: Name
    parameters: dict[str, JsonValue]

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(family=model.family, parameters=_as_json(model.parameters()))


class Bounds(Schema):
    """A side that the data leaves open is null."""

    lower: Number
    upper: Number

    @classmethod
    def of(cls, interval: Interval) -> Self:
        return cls(lower=interval.lower, upper=interval.upper)


class FitResult(Schema):
    model: ModelSpec
    log_likelihood: Number
    """On the time scale, constants included."""
    standard_errors: dict[str, Number]
    """From the observed information; null where they do not apply."""
    intervals: dict[str, Bounds]
    confidence: float
    """The level of the intervals."""

    @classmethod
    def of(cls, fit: Fit[Model], confidence: float, **more: Any) -> Self:
        """`more` fills the fields that a subclass adds."""
        return cls(
            model=ModelSpec.of(fit.model),
            log_likelihood=fit.log_likelihood,
            standard_errors=dict(fit.standard_errors),
            intervals={name: Bounds.of(interval) for name, interval in fit.intervals.items()},
            confidence=confidence,
            **more,
        )


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
