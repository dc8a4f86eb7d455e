"""Availability from a graph of states (the textbook chapter, 5.4.3), and the usual graphs ready made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.names import listed
from fiabilis_models.systems import chains
from fiabilis_models.systems.layout import require_known
from fiabilis_models.systems.system import SteadyState
from fiabilis_models.text import say


@dataclass(frozen=True)
class MarkovGraph:
    names: tuple[str, ...]
    capacity: Floats
    """The share of full output in each state; 0 means down."""
    rates: Floats
    start: int = 0

    @classmethod
    def of(cls, capacities: Mapping[str, float], transitions: Sequence[tuple[str, str, float]]) -> Self:
        """Transitions between the same two states add up."""
        number = {name: position for position, name in enumerate(capacities)}
        rates = np.zeros((len(number), len(number)))
        for origin, destination, rate in transitions:
            require_known("transitions", [origin, destination], number)
            if origin == destination:
                reason = say(
                    "A transition leads from {state} to itself. Give only the rates between states.",
                    "Une transition mène de {state} à lui-même. Ne donnez que les taux entre états.",
                    state=origin,
                )
                raise InvalidInput(reason, "transitions")
            rates[number[origin], number[destination]] += rate
        return cls(tuple(number), np.array(list(capacities.values()), dtype=float), rates)

    def starting_in(self, state: str | None) -> Self:
        if state is None:
            return self
        require_known("initial_state", [state], self.names)
        return replace(self, start=self.names.index(state))

    def doubts(self) -> tuple[Caveat, ...]:
        """The usual signs of a forgotten transition."""
        reached = chains.reachable(self.rates, self.start)
        suspect = ~reached | ~self.rates.any(axis=1)
        if not suspect.any():
            return ()
        detail = say(
            "These states are never reached, or never left: {names}. Is a transition missing?",
            "Ces états ne sont jamais atteints, ou jamais quittés : {names}. Manque-t-il une transition ?",
            names=listed([self.names[state] for state in np.flatnonzero(suspect)]),
        )
        return (Caveat("isolated_states", detail),)

    @property
    def down(self) -> Flags:
        return np.less_equal(self.capacity, 0)

    @cached_property
    def long_run(self) -> Floats:
        return chains.long_run(self.rates, self.start)

    def steady_state(self) -> SteadyState:
        probability, down = self.long_run, self.down
        frequency = probability[~down] @ self.rates[np.ix_(~down, down)].sum(axis=1)
        up, failed = (min(float(probability[states].sum()), 1.0) for states in (~down, down))
        return SteadyState(up, failed, float(frequency))

    def mean_time_to_failure(self) -> float:
        """To the first failure of the system; repairs that come before it count."""
        return chains.mean_time_to(self.rates, self.start, self.down)

    def probabilities(self, times: Floats, repaired: bool = True) -> tuple[Floats, Floats]:
        """Of being down, and up. If a failed system is not `repaired`: unreliability and reliability."""
        rates = self.rates if repaired else self.rates * ~self.down[:, None]
        states = np.minimum(chains.transient(rates, self.start, times) @ np.c_[self.down, ~self.down], 1.0)
        return states[:, 0], states[:, 1]


def two_state(failure_rate: float, repair_rate: float) -> MarkovGraph:
    return MarkovGraph.of({"up": 1, "down": 0}, [("up", "down", failure_rate), ("down", "up", repair_rate)])


def degraded_mode(
    *,
    degradation_rate: float,
    degraded_failure_rate: float,
    repair_rate: float,
    failure_rate: float = 0.0,
    restoration_rate: float = 0.0,
    partial_repair_rate: float = 0.0,
    degraded_capacity: float = 1.0,
) -> MarkovGraph:
    """Three states and six rates: the textbook chapter, figure 5.39 (b)."""
    transitions = [
        ("up", "degraded", degradation_rate),
        ("up", "down", failure_rate),
        ("degraded", "down", degraded_failure_rate),
        ("degraded", "up", restoration_rate),
        ("down", "up", repair_rate),
        ("down", "degraded", partial_repair_rate),
    ]
    return MarkovGraph.of({"up": 1, "degraded": degraded_capacity, "down": 0}, transitions)


def repair_crews(
    *,
    units: int,
    required: int,
    crews: int,
    failure_rate: float,
    repair_rate: float,
    standby: bool = False,
    stops_when_down: bool = False,
) -> MarkovGraph:
    """Like units that share crews. A state is named by the number of failed units."""
    most_failed = units - required + 1 if stops_when_down else units
    names = [f"{failed}_failed" for failed in range(most_failed + 1)]
    transitions = []
    for failed in range(most_failed):
        running = min(units - failed, required) if standby else units - failed
        transitions.append((names[failed], names[failed + 1], running * failure_rate))
        transitions.append((names[failed + 1], names[failed], min(failed + 1, crews) * repair_rate))
    capacities = {name: float(units - failed >= required) for failed, name in enumerate(names)}
    return MarkovGraph.of(capacities, transitions)
