"""Profile intervals and plausible models for a likelihood with kinks, bounds and several peaks.

A profile interval is a quantity's range over the models whose likelihood is within a set drop of the
best. A swarm of climbers, one for each end of each quantity, finds the models at those ends.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.uncertainty import Region
from fiabilis_models.progress import Progress, stage

_CHAINS = 128
_TRIES = 6
# Rounds of the swarm, and of the chains before their first draw, per coordinate.
_ROUNDS, _BURN_IN = 12, 25
_THINNING, _MOST_DRAWS = 10, 2560
# The cumulative hazard is bounded where the estimate's reaches these levels.
_LEVELS = np.array([0.001, 0.01, 0.05, 0.105, 0.22, 0.4, 0.7, 1.2, 2.3, 4.6])


class Landscape(ABC):
    """A log-likelihood over a box of coordinates, one row per point."""

    lower: Floats
    upper: Floats

    @abstractmethod
    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-likelihoods (-inf for a point that is ruled out), and the models' parameters."""

    @abstractmethod
    def cumulative_hazards(self, parameters: Floats, ages: Floats) -> Floats: ...

    @abstractmethod
    def straightened(self, parameters: Floats) -> Floats:
        """The parameters on scales where their likelihood is nearer to normal; NaN where absent."""

    @abstractmethod
    def model(self, parameters: Floats) -> LifeDistribution: ...


@dataclass(frozen=True)
class SearchedRegion(Region):
    """Its parameters' intervals are set apart, as some run to the domain's limits."""

    intervals: Mapping[str, Interval] = field(default_factory=dict)

    def parameter_intervals(self) -> dict[str, Interval]:
        return dict(self.intervals)


def landmarks(life: LifeDistribution, last: float) -> Floats:
    """The ages at which predictions are bounded exactly: over the whole life, and across the data."""
    ages = np.append(life.time_at(_LEVELS), last * np.array([0.25, 0.5, 0.75, 1.0, 1.5]))
    return np.unique(ages[(ages > 0) & (ages < 1e6 * last)])


def edge(
    landscape: Landscape, seeds: Floats, roots: Floats, ages: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """The parameters of the models that bound each parameter, and of those that bound the predictions.

    A region ends where sqrt(2 (maximum - log-likelihood)) reaches a root: `roots` has one for each
    parameter, then one for the predictions at the `ages`. The first seed is the estimate.
    """
    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        swarm = _Swarm(landscape, seeds, roots, ages)
        cloud = _wander(landscape, swarm.spread(rng), 4 * seeds.shape[1], rng, stage(progress, 0, 0.2))
        swarm.consider(cloud)
        rounds = _ROUNDS * seeds.shape[1]
        for done in range(rounds):
            progress(0.2 + 0.8 * done / rounds)
            swarm.advance(np.concatenate([cloud, swarm.holders, swarm.climbers]), 1 - done / rounds, rng)
    return swarm.champions, np.unique(swarm.champions[swarm.roots <= roots[-1]], axis=0)


def draw(
    landscape: Landscape, seeds: Floats, count: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """Parameters in proportion to their likelihood, the coordinates being uniform beforehand."""
    values, _ = landscape.evaluate(seeds)
    weights = np.exp(values - values.max())
    chains = seeds[rng.choice(len(seeds), 2 * _CHAINS, p=weights / weights.sum())]
    chains = _wander(landscape, chains, _BURN_IN * seeds.shape[1], rng, stage(progress, 0, 0.6))
    kept = [chains]
    while len(kept) * len(chains) < min(count, _MOST_DRAWS):
        kept.append(_wander(landscape, kept[-1], _THINNING, rng, stage(progress, 0.6, 0.6)))
    return landscape.evaluate(np.resize(np.concatenate(kept), (count, seeds.shape[1])))[1]


def _wander(
    landscape: Landscape, chains: Floats, rounds: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """Metropolis steps along the differences between chains (ter Braak, 2006)."""
    chains, values = chains.copy(), landscape.evaluate(chains)[0]
    width = landscape.upper - landscape.lower
    for done in range(rounds):
        progress(done / rounds)
        jitter = width * rng.standard_normal(chains.shape) * 10 ** rng.uniform(-6, -1, (len(chains), 1))
        trials = chains + _differences(chains, len(chains), 0.15, rng) + jitter
        # A mirror at each bound keeps the proposal symmetric.
        folded = np.abs((trials - landscape.lower + width) % np.where(width > 0, 2 * width, 1.0) - width)
        trials = np.clip(landscape.lower + folded, landscape.lower, landscape.upper)
        found = landscape.evaluate(trials)[0]
        moves = found > values - rng.standard_exponential(len(chains))
        chains[moves], values[moves] = trials[moves], found[moves]
    return chains


def _differences(cloud: Floats, count: int, shortest: float, rng: np.random.Generator) -> Floats:
    """Steps with the cloud's shape, of varied length. Half of them move only some coordinates."""
    first, second = rng.integers(len(cloud), size=(2, count))
    moved = rng.random((count, cloud.shape[1])) < rng.choice([0.4, 1.0], (count, 1))
    steps: Floats = (cloud[first] - cloud[second]) * moved * shortest ** rng.random((count, 1))
    return steps


class _Swarm:
    """Each climber maximises one signed quantity, less an augmented Lagrangian term for the region's edge."""

    def __init__(self, landscape: Landscape, seeds: Floats, roots: Floats, ages: Floats) -> None:
        self.landscape, self.ages = landscape, ages
        values, parameters = landscape.evaluate(seeds)
        self.top = values.max()
        centre = self._quantities(parameters[:1])[0]
        self.aims = np.flatnonzero(np.isfinite(centre))
        self.roots = roots[np.minimum(self.aims % (centre.size // 2), roots.size - 1)]
        self.centre = self.records = centre[self.aims]
        self.champions = np.repeat(parameters[:1], self.aims.size, axis=0)
        self.climbers = self.holders = np.repeat(seeds[:1], self.aims.size, axis=0)
        self.prices = np.ones(self.aims.size)
        self.consider(seeds)

    def spread(self, rng: np.random.Generator) -> Floats:
        return self.holders[rng.integers(len(self.holders), size=_CHAINS)]

    def advance(self, cloud: Floats, remaining: float, rng: np.random.Generator) -> None:
        count = _TRIES * len(self.climbers)
        steps = _differences(cloud, count, 0.1, rng) * (0.08 + 0.7 * remaining**2)
        between = self.holders + rng.random((len(self.holders), 1)) * (self.climbers - self.holders)
        tries = np.repeat(self.climbers, _TRIES, axis=0) + steps
        points = np.concatenate([self.climbers, between, tries])
        self.consider(np.clip(points, self.landscape.lower, self.landscape.upper))

    def consider(self, points: Floats) -> None:
        """Every point is judged for every aim."""
        values, parameters = self.landscape.evaluate(points)
        excess = np.sqrt(2 * np.maximum(self.top - values, 0.0))[:, None] - self.roots
        quantities = self._quantities(parameters)[:, self.aims]
        quantities[~np.isfinite(quantities) | ~np.isfinite(excess)] = -np.inf
        allowed = np.where(excess <= 0, quantities, -np.inf)
        best, reached = allowed.argmax(axis=0), allowed.max(axis=0)
        beaten = (reached > self.records)[:, None]
        self.champions = np.where(beaten, parameters[best], self.champions)
        self.holders = np.where(beaten, points[best], self.holders)
        self.records = np.maximum(self.records, reached)
        unit = np.maximum(self.records - self.centre, 1e-12) / self.roots
        # A quantity that runs away just outside the region must not lure its climber there.
        gains = np.minimum((quantities - self.records) / unit, 0.5)
        overshoot = np.maximum(excess, -self.prices / 4)
        scores = gains - self.prices * overshoot - 2 * overshoot**2
        chosen = np.nan_to_num(scores, nan=-np.inf).argmax(axis=0)
        lost = ~(scores.max(axis=0) > -0.5)[:, None]
        self.climbers = np.where(lost, self.holders, points[chosen])
        self.prices = np.clip(
            self.prices + np.clip(excess[chosen, range(chosen.size)] + 0.005, -0.2, 0.2), 0.0, 20.0
        )

    def _quantities(self, parameters: Floats) -> Floats:
        cumulative = self.landscape.cumulative_hazards(parameters, self.ages)
        added = np.diff(cumulative, axis=1)[:, 1::2]
        mean = np.exp(-cumulative) @ np.gradient(self.ages / self.ages[-1])
        hazards = np.log(np.column_stack([cumulative, added]) + 1e-4)
        quantities = np.column_stack([self.landscape.straightened(parameters), hazards, mean])
        return np.column_stack([quantities, -quantities])
