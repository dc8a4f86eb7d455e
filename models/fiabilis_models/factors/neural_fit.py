"""The network on censored lives, and whether it predicts them better than exp(B.Z)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.errors import NotEstimable
from fiabilis_models.factors.design import Design, estimable
from fiabilis_models.factors.inference import require_failures, require_shape
from fiabilis_models.factors.network import Neural
from fiabilis_models.factors.training import LifeLoss, Network, NetworkOptions, train
from fiabilis_models.factors.validation import Folds, Importance
from fiabilis_models.factors.weibull_likelihood import WeibullRows
from fiabilis_models.fits import Fit
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text, say

FEWEST_FAILING_GROUPS = 10
ENOUGH_FAILURES = 100
# A held-out row that a model holds impossible counts for this, per unit, so that sums stay finite.
_WORST_ROW = -100.0


@dataclass(frozen=True)
class HeldOut:
    """Log-likelihoods summed over the folds. `standard_error` is that of their difference."""

    folds: int
    neural: float
    weibull_ph: float
    standard_error: float
    network_wins: bool


@dataclass(frozen=True, kw_only=True)
class NeuralFit(Fit[Neural]):
    held_out: HeldOut
    importance: dict[str, float]


def train_on_lives(
    sample: LifeSample, inputs: Design, options: NetworkOptions, progress: Progress = silent
) -> tuple[Neural, Network]:
    rows = WeibullRows(sample)
    network = train(LifeLoss(rows), inputs.matrix, options, progress)
    require_shape(network.shape, diverging=False)
    return network.model(inputs, rows.log_unit), network


def fit_neural(
    sample: LifeSample,
    design: Design,
    options: NetworkOptions,
    assets: Ints | None = None,
    folds: int = 5,
    progress: Progress = silent,
) -> NeuralFit:
    """`design` is that of the rival `weibull_ph`. An asset's lives are held out together."""
    require_failures(sample)
    inputs, rows = design.for_network(), WeibullRows(sample)
    options.require_affordable(inputs)
    group = np.arange(design.rows) if assets is None else assets
    if np.unique(group[sample.failed]).size < FEWEST_FAILING_GROUPS:
        raise NotEstimable(say(*_TOO_FEW, fewest=FEWEST_FAILING_GROUPS), "data")
    share = 1 / (folds + 1)
    model, network = train_on_lives(sample, inputs, options, stage(progress, 0, share))
    split, importance = Folds.of(group, folds, options.seed, sample.failed), Importance(inputs, options.seed)
    neural, linear = np.empty(design.rows), np.empty(design.rows)
    for held, advance in split.each(stage(progress, share, 1)):
        training, tested = rows.part(~held), rows.part(held)
        trained = train(LifeLoss(training), inputs.matrix[:, ~held], options, advance)
        neural[held] = _scores(tested, trained.shape, trained.output(inputs.matrix[:, held]))
        importance.add(held, partial(_loss, tested, trained))
        matrix = design.matrix[estimable(design.matrix[:, ~held])]
        point = training.maximum(matrix[:, ~held]).point
        linear[held] = _scores(tested, point[0], point[1] + point[2:] @ matrix[:, held])
    wins = split.is_clear_win(neural - linear)
    return NeuralFit(
        model,
        -_loss(rows, network, inputs.matrix),
        caveats=few_failures(sample.failures, ENOUGH_FAILURES) + (() if wins else (_SIMPLER,)),
        held_out=HeldOut(split.count, neural.sum(), linear.sum(), split.total(neural - linear)[1], wins),
        importance=importance.increase,
    )


def _scores(rows: WeibullRows, shape: float, level: Floats) -> Floats:
    with np.errstate(all="ignore"):
        floor = rows.sample.count * _WORST_ROW - rows.exact * rows.log_unit
        return np.fmax(rows.terms(shape, level).value, floor)


def _loss(rows: WeibullRows, network: Network, matrix: Floats) -> float:
    return -float(_scores(rows, network.shape, network.output(matrix)).sum())


_TOO_FEW = (
    "A network is checked on failures that it has not seen: it needs them in at least {fewest} rows, "
    "of as many assets. Fit weibull_ph.",
    "Un réseau se vérifie sur des défaillances qu’il n’a pas vues : il en faut dans au moins {fewest} "
    "lignes, d’autant d’équipements. Ajustez weibull_ph.",
)
_SIMPLER = Caveat(
    "simpler_model_suffices",
    Text(
        "On lives that it has not seen, the network is not clearly better than weibull_ph. Use weibull_ph.",
        "Sur des durées qu’il n’a pas vues, le réseau ne fait pas nettement mieux que weibull_ph. "
        "Utilisez weibull_ph.",
    ),
)
