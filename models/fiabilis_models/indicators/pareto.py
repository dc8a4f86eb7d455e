"""The three Pareto rankings of stops: by count, mean time and total time (the textbook chapter, 5.5.5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from fiabilis_models.indicators.rates import ratio

Criterion: TypeAlias = Literal["count", "mean_time", "total_time"]


@dataclass
class StopSum:
    """The stops of one component, cause or asset. `time` is that of the `timed` ones."""

    count: int = 0
    timed: int = 0
    time: float = 0.0

    def add(self, duration: float) -> None:
        """NaN for a stop of unknown length."""
        self.count += 1
        if not math.isnan(duration):
            self.timed += 1
            self.time += duration

    @property
    def mean_time(self) -> float:
        return ratio(self.time, self.timed)

    @property
    def total_time(self) -> float:
        """Count times mean time, so that a stop of unknown length does not count as none."""
        return self.time if self.timed == self.count else self.count * self.mean_time


@dataclass(frozen=True)
class Rank:
    name: str | None
    value: float
    share: float
    cumulative_share: float


def ranking(sums: Mapping[str | None, StopSum], criterion: Criterion) -> list[Rank]:
    """Largest first, then by name. Those whose value is not known are left out."""
    values = [(name, float(getattr(stops, criterion))) for name, stops in sums.items()]
    known = sorted((item for item in values if not math.isnan(item[1])), key=lambda i: (-i[1], i[0] or ""))
    total, reached, ranks = sum(value for _, value in known), 0.0, []
    for name, value in known:
        reached += value
        ranks.append(Rank(name, value, ratio(value, total), min(ratio(reached, total), 1.0)))
    return ranks
