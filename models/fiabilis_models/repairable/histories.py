"""The recorded events of one or more repairable assets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say

# Events of one asset at one time happen in this order.
KINDS = ("start", "failure", "preventive", "replacement", "end")
START, FAILURE, PREVENTIVE, REPLACEMENT, END = range(len(KINDS))
UNNAMED = "asset"

_NOTABLE_UNENDED = 0.1
_CODES = {kind: code for code, kind in enumerate(KINDS)}


@dataclass(frozen=True, eq=False)
class Histories:
    """Rows sorted by asset and time; each asset's last row is its only END. Build one with `of`.

    `time` keeps running through a replacement.
    """

    names: tuple[str, ...]
    asset: Ints
    time: Floats
    kind: Ints
    caveats: tuple[Caveat, ...] = ()

    @classmethod
    def of(
        cls, time: ArrayLike, kind: Sequence[str] | None = None, asset: Sequence[str] | None = None
    ) -> "Histories":
        times = np.asarray(time, dtype=float)
        if not (times.size and np.isfinite(times).all() and times.min() >= 0):
            raise InvalidInput(_BAD_TIMES, "time")
        names = (UNNAMED,) if asset is None else tuple(sorted(set(asset)))
        assets = _encode(asset, {name: number for number, name in enumerate(names)}, 0, times.size)
        return cls.of_codes(names, assets, times, _encode(kind, _CODES, FAILURE, times.size))

    @classmethod
    def of_codes(cls, names: tuple[str, ...], asset: Ints, time: Floats, kind: Ints) -> "Histories":
        """From rows in any order, in which every asset appears."""
        last = np.zeros(len(names))
        np.maximum.at(last, asset, time)
        open_ended = np.flatnonzero(np.bincount(asset[kind == END], minlength=len(names)) == 0)
        asset = np.concatenate([asset, open_ended])
        time = np.concatenate([time, last[open_ended]])
        kind = np.concatenate([kind, np.full(open_ended.size, END)])
        order = np.lexsort((kind, time, asset))
        asset, time, kind = asset[order], time[order], kind[order]

        repeated = np.zeros(time.size, dtype=bool)
        repeated[1:] = (time[1:] == time[:-1]) & (kind[1:] == kind[:-1]) & (asset[1:] == asset[:-1])
        merged = int(np.count_nonzero(kind[repeated] == FAILURE))
        histories = cls(names, asset[~repeated], time[~repeated], kind[~repeated])
        histories._check_limits()
        unexposed = int(np.count_nonzero(histories.kind == FAILURE)) - histories.failures
        # One failure too many for the time watched, on each such asset: it matters when they have few.
        unended = open_ended.size if open_ended.size > max(1, _NOTABLE_UNENDED * histories.failures) else 0
        counts = (
            ("merged_events", _MERGED, merged),
            ("failure_at_start", _UNEXPOSED, unexposed),
            ("no_end", _UNENDED, unended),
        )
        caveats = tuple(Caveat(code, say(text.en, text.fr, count=n)) for code, text, n in counts if n)
        return replace(histories, caveats=caveats) if caveats else histories

    @cached_property
    def gap(self) -> Floats:
        """The time since the asset's previous row."""
        gap = self.time.copy()
        gap[1:] -= np.where(self.kind[:-1] == END, 0.0, self.time[:-1])
        return gap

    @cached_property
    def watched(self) -> Flags:
        """Rows that end a stretch of recorded operation."""
        return np.where(self.kind == START, False, self.gap > 0)

    @cached_property
    def failed(self) -> Flags:
        return np.where(self.kind == FAILURE, self.watched, False)

    @cached_property
    def failures(self) -> int:
        return int(np.count_nonzero(self.failed))

    @cached_property
    def exposure(self) -> float:
        """The recorded operating time of all the assets."""
        with np.errstate(over="ignore"):
            return float(self.gap[self.watched].sum())

    @cached_property
    def late_start(self) -> Flags:
        """START rows before which an asset ran unrecorded."""
        return np.where(self.kind == START, self.time > 0, False)

    @cached_property
    def has_preventive(self) -> bool:
        return bool((self.kind == PREVENTIVE).any())

    def only(self, name: str) -> "Histories":
        if name not in self.names:
            reason = say(
                "The data has no asset {name}. It has: {names}.",
                "Les données n’ont pas d’équipement {name}. Elles contiennent : {names}.",
                name=name,
                names=listed(self.names),
            )
            raise InvalidInput(reason, "asset")
        rows = self.asset == self.names.index(name)
        return Histories((name,), np.zeros_like(self.asset[rows]), self.time[rows], self.kind[rows])

    def until(self, age: float) -> "Histories":
        """Every asset's records cut at `age`, or prolonged to it with no event."""
        ends = self.kind == END
        time = np.where(ends | (self.kind == START) & (self.time > age), age, self.time)
        rows = time <= age
        return Histories(self.names, self.asset[rows], time[rows], self.kind[rows], self.caveats)

    def columns(self) -> dict[str, Any]:
        return {
            "asset": [self.names[number] for number in self.asset.tolist()],
            "time": self.time.tolist(),
            "kind": [KINDS[code] for code in self.kind.tolist()],
        }

    def _check_limits(self) -> None:
        outside = (self.asset[1:] == self.asset[:-1]) & ((self.kind[:-1] == END) | (self.kind[1:] == START))
        if outside.any():
            row = int(outside.argmax())
            reason = say(
                "Asset {name}: its {first} at {first_time} comes before its {second} at {second_time}. "
                "An asset has at most one start and one end, and its events lie between them.",
                "Équipement {name} : l’événement {first} à {first_time} précède {second} à {second_time}. "
                "Un équipement a au plus un start et un end, et ses événements se situent entre les deux.",
                name=self.names[self.asset[row]],
                first=KINDS[self.kind[row]],
                first_time=float(self.time[row]),
                second=KINDS[self.kind[row + 1]],
                second_time=float(self.time[row + 1]),
            )
            raise InvalidInput(reason, "kind")


def _encode(labels: Sequence[str] | None, codes: dict[str, int], default: int, rows: int) -> Ints:
    if labels is None:
        return np.full(rows, default, dtype=np.int64)
    encoded = [codes.get(label, -1) for label in labels]
    if len(encoded) != rows or -1 in encoded:
        raise InvalidInput(_BAD_COLUMNS, "kind")
    return np.array(encoded, dtype=np.int64)


_BAD_TIMES = Text(
    "Give at least one time; each must be 0 or more.",
    "Donnez au moins un temps ; chacun doit être positif ou nul.",
)
_BAD_COLUMNS = Text(
    "Give one asset and one known kind of event for each time.",
    "Donnez un équipement et un type d’événement connu pour chaque temps.",
)
_MERGED = Text(
    "{count} failure(s) repeated the time of another on the same asset. Each such group counts once.",
    "{count} défaillance(s) répétaient le temps d’une autre sur le même équipement. "
    "Chaque groupe compte pour une seule.",
)
_UNENDED = Text(
    "{count} assets have no end, so their records are taken to stop at their last event. If they ran on, "
    "this overstates the rate and can show a wear that is not there. Add an end for each asset, including "
    "those that never failed.",
    "{count} équipements n’ont pas d’événement end : leur historique est supposé s’arrêter à leur dernier "
    "événement. S’ils ont continué de tourner, le taux est surestimé et une fausse usure peut apparaître. "
    "Ajoutez un end pour chaque équipement, y compris ceux sans défaillance.",
)
_UNEXPOSED = Text(
    "{count} failure(s) fall at the very start of an asset's records, before any operation. "
    "They count as repairs, not as failures.",
    "{count} défaillance(s) tombent au tout début de l’historique d’un équipement, avant tout "
    "fonctionnement. Elles comptent comme réparations, non comme défaillances.",
)
