"""What a fitted model gives for each of several operating conditions."""

import math
from collections.abc import Sequence

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import Readings, Value
from fiabilis_models.factors.conditional import InfluenceModel, LinearModel
from fiabilis_models.factors.cox_model import Cox, TabulatedLife
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.inference import SamplingLaw
from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.text import Percent, say
from fiabilis_models.traits import first_life
from fiabilis_service.analyses.factors.inputs import Configuration
from fiabilis_service.analyses.factors.results import BoundedEstimate
from fiabilis_service.analyses.kind import Context
from fiabilis_service.schema import Schema

# With more distinct conditions than this, the table shows the rows of median, low and high risk.
MOST_OBSERVED = 30
_RISK_QUANTILES = (0.5, 0.1, 0.9)
# A Cox mean is withheld when more of the units than this outlive the data.
_UNOBSERVED_SHARE = 0.05


class ConfigurationLife(Schema):
    name: str
    covariates: dict[str, float | str]
    rows: int
    """Rows of the data with exactly these conditions: 0 for a combination that was never observed."""
    hazard_ratio: BoundedEstimate
    """To the first configuration."""
    mttf: BoundedEstimate
    """Mean time to failure; to the first one for a repairable asset. Null for `cox` if over 5 % of these
    units outlive the data. A `cox` fit's intervals on lives come from predictions."""
    b10_life: BoundedEstimate
    """The age by which 10 % have failed."""
    rate: BoundedEstimate | None
    """The failure rate, for a model in which it is constant."""


def tabulate(
    model: InfluenceModel,
    law: SamplingLaw | None,
    design: Design,
    asked: Sequence[Configuration] | None,
    confidence: float,
    context: Context,
) -> list[ConfigurationLife]:
    chosen = asked or _observed(model, design)
    readings = read_all(model, [configuration.covariates for configuration in chosen], context)
    ratios = hazard_ratios(model, law, readings, confidence)
    log_lives = _log_lives(model, readings)
    margins = np.full(log_lives.shape, np.nan)
    if law and isinstance(model, LinearModel) and not isinstance(model, Cox):
        margins = law.margins(model, lambda moved: _log_lives(moved, readings), confidence)
    if isinstance(model, Cox) and (withheld := int(np.isnan(log_lives[:, 0]).sum())):
        detail = say(
            *_WITHHELD, count=withheld, share=Percent(_UNOBSERVED_SHARE), age=model.baseline_times[-1]
        )
        context.warn([Caveat("mean_withheld", detail)])
    table, log_influence = [], model.log_influence(readings).tolist()
    for row, configuration in enumerate(chosen):
        same = [design.readings[name] == column[row] for name, column in readings.items()]
        mttf, b10_life = map(BoundedEstimate.from_log, log_lives[row], margins[row])
        constant = isinstance(_life(model, log_influence[row]), Exponential)
        table.append(
            ConfigurationLife(
                name=configuration.name or label(configuration.covariates),
                covariates=configuration.covariates,
                rows=int(np.logical_and.reduce(same).sum()),
                hazard_ratio=ratios[row],
                mttf=mttf,
                b10_life=b10_life,
                rate=BoundedEstimate.from_log(-log_lives[row, 0], margins[row, 0]) if constant else None,
            )
        )
    return table


def read_all(model: InfluenceModel, conditions: Sequence[dict[str, Value]], context: Context) -> Readings:
    each = [model.coding.read(one) for one in conditions]
    context.warn(caveat for _, caveats in each for caveat in caveats)
    return {name: np.concatenate([readings[name] for readings, _ in each]) for name in each[0][0]}


def hazard_ratios(
    model: InfluenceModel, law: SamplingLaw | None, readings: Readings, confidence: float
) -> list[BoundedEstimate]:
    """Of each row of `readings` to the first."""

    def log_ratios(moved: InfluenceModel) -> Floats:
        log_influence = moved.log_influence(readings)
        return np.asarray(log_influence - log_influence[0])

    values = log_ratios(model)
    margins = np.full(values.size, np.nan)
    if law and isinstance(model, LinearModel):
        margins = law.margins(model, log_ratios, confidence)
    return list(map(BoundedEstimate.from_log, values, margins))


def label(conditions: dict[str, Value]) -> str:
    short = {
        name: f"{value:.10g}" if isinstance(value, float) else value for name, value in conditions.items()
    }
    return ", ".join(f"{name}={short[name]}" for name in sorted(short))


def _observed(model: InfluenceModel, design: Design) -> list[Configuration]:
    """From the lowest risk to the highest, or the median first if there are too many to list."""
    log_risk = model.log_influence(design.readings)
    rows: list[int] = []
    unlisted = np.ones(design.rows, dtype=bool)
    while unlisted.any() and len(rows) < MOST_OBSERVED:
        rows.append(row := int(unlisted.argmax()))
        unlisted &= np.logical_or.reduce([column != column[row] for column in design.readings.values()])
    if unlisted.any():
        rows = np.argsort(log_risk, kind="stable")[
            (np.array(_RISK_QUANTILES) * design.rows).astype(int)
        ].tolist()
    else:
        rows.sort(key=lambda row: (log_risk[row], label(design.conditions(row))))
    return [Configuration.model_construct(name=None, covariates=design.conditions(row)) for row in rows]


def _life(model: InfluenceModel, log_influence: float) -> LifeDistribution | None:
    """None where a diverging coefficient, or a wild value, puts the life out of range."""
    try:
        return first_life(model.under(log_influence))
    except InvalidInput:
        return None


def _log_lives(model: InfluenceModel, readings: Readings) -> Floats:
    """The mean and the B10 life of each row."""
    lives = []
    for log_influence in model.log_influence(readings).tolist():
        life = _life(model, log_influence)
        mean, b10_life = mean_and_b10(life) if life else (math.nan, math.nan)
        if isinstance(life, TabulatedLife):
            mean = mean if life.unobserved_share() <= _UNOBSERVED_SHARE else math.nan
            b10_life = b10_life if b10_life <= life.times[-1] else math.nan
        lives.append((mean, b10_life))
    with np.errstate(divide="ignore"):
        return np.log(lives)


_WITHHELD = (
    "In {count} configuration(s), over {share} of the units outlive the last observed age, {age}. "
    "Cox's model says nothing past it, so their MTTF is left out. Fit weibull_ph to extrapolate.",
    "Dans {count} configuration(s), plus de {share} des unités survivent au dernier âge observé, {age}. "
    "Le modèle de Cox ne dit rien au-delà : leur MTTF est omis. Ajustez weibull_ph pour extrapoler.",
)
