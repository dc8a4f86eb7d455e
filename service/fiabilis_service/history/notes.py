"""The account of a derivation: what was merged, left out or assumed, and which of it deserves a warning."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, TypeAlias

from fiabilis_models.caveats import Caveat
from fiabilis_models.text import Text, join, say
from fiabilis_service.history.note_texts import NOTES

Note: TypeAlias = Literal[
    "same_order",
    "same_time",
    "same_date",
    "overlap",
    "no_usage_between",
    "follow_up",
    "outside_cause",
    "human_error",
    "other_component",
    "other_mode",
    "similar_name",
    "outside_period",
    "no_component",
    "outside_records",
    "stray_date",
    "at_start",
    "not_in_period",
    "no_dates",
    "no_meter",
    "no_opening_hours",
    "outside_readings",
    "meter_slip",
    "meter_restart",
    "silent_start",
    "silent_end",
    "beyond_records",
    "failures_start_late",
    "failures_stop_early",
    "quiet_since_service",
    "records_after_service",
    "first_life_dropped",
    "first_life_from_records",
    "first_life_late_entry",
    "age_from_records",
    "age_classes_from_records",
    "no_duration",
    "zero_duration",
    "unknown_downtime",
]
ASSETS_NAMED = 3


@dataclass
class Account:
    counts: Counter[Note] = field(default_factory=Counter)
    # The first few assets that each note concerns.
    examples: dict[Note, list[str]] = field(default_factory=dict)
    dates: dict[Note, date] = field(default_factory=dict)

    def add(self, asset_id: str, notes: Mapping[Note, int]) -> None:
        for note, count in notes.items():
            if count:
                self.counts[note] += count
                named = self.examples.setdefault(note, [])
                if len(named) < ASSETS_NAMED and asset_id not in named:
                    named.append(asset_id)

    def notes(self) -> list[Note]:
        order = list(NOTES)
        return sorted(self.counts, key=order.index)

    def sentence(self, note: Note) -> Text:
        _, english, french = NOTES[note]
        named = ", ".join(self.examples.get(note, ()))
        return say(english, french, count=self.counts[note], assets=named, date=self.dates.get(note))

    def caveats(self) -> list[Caveat]:
        """One per warning code."""
        sentences: dict[str, list[Text]] = {}
        for note in self.notes():
            if code := NOTES[note][0]:
                sentences.setdefault(code, []).append(self.sentence(note))
        return [Caveat(code, join(texts)) for code, texts in sentences.items()]
