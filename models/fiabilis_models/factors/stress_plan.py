"""The stresses that each unit of an accelerated test went through: constant, or in steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import Factor, level_name, refuse
from fiabilis_models.factors.design import Columns
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say

# Rows times steps.
MAX_CELLS = 500_000


@dataclass(frozen=True)
class Step:
    start: float
    levels: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class StressPlan:
    """`settings` has one row per stress and one column per distinct combination of levels.

    Unit i is under the setting `setting[i, j]` from the age `starts[i, j]` to the next start.
    """

    settings: Floats
    setting: Ints
    starts: Floats

    @classmethod
    def of(
        cls, names: Sequence[str], rows: int, columns: Columns, profiles: Mapping[str, Sequence[Step]]
    ) -> "StressPlan":
        """A stress comes from the steps of the profiles if they name it, and else from its column."""
        steps = max(map(len, profiles.values()), default=1)
        if rows * steps > MAX_CELLS:
            raise InvalidInput(say(*_TOO_LARGE, most=float(MAX_CELLS)), "data")
        stepped = _stepped_stresses(names, profiles)
        # A short profile is padded with steps that never start.
        padded = [[*own, *[Step(np.inf, own[-1].levels)] * (steps - len(own))] for own in profiles.values()]
        chosen = _chosen_profiles(rows, columns, list(profiles))
        levels = np.empty((len(names), rows, steps))
        for stress, name in enumerate(names):
            if name in stepped:
                given = [Factor(name).read([step.levels[name] for step in own]) for own in padded]
                levels[stress] = np.array(given)[chosen]
            elif name in columns:
                levels[stress] = Factor(name).read(columns[name])[:, None]
            else:
                raise refuse(name, _NO_LEVELS, f"stresses.{name}")
        starts = np.array([[step.start for step in own] for own in padded] or [[0.0]])[chosen]
        settings, setting = np.unique(levels.reshape(len(names), -1), axis=1, return_inverse=True)
        return cls(settings, setting.reshape(rows, steps), starts)

    def durations(self, age: Floats) -> Floats:
        """The time spent in each step by that age."""
        return np.diff(np.minimum(self.starts, age[:, None]), axis=1, append=age[:, None])

    def setting_at(self, age: Floats) -> Ints:
        """A failure at the very start of a step belongs to the step before."""
        step = np.maximum((self.starts < age[:, None]).sum(axis=1) - 1, 0)
        return np.asarray(self.setting[np.arange(age.size), step])

    def per_setting(self, values: Floats) -> Floats:
        """The sums of a value given for each unit and step."""
        return np.asarray(
            np.bincount(self.setting.ravel(), values.ravel(), self.settings.shape[1]), dtype=float
        )


def _stepped_stresses(names: Sequence[str], profiles: Mapping[str, Sequence[Step]]) -> set[str]:
    stepped = {name for steps in profiles.values() for step in steps for name in step.levels}
    if unknown := sorted(stepped - set(names)):
        raise refuse(listed(unknown), _NOT_A_STRESS, "profiles")
    for name, steps in profiles.items():
        rising = steps[0].start == 0 and all(early.start < late.start for early, late in pairwise(steps))
        if not rising or any(step.levels.keys() != stepped for step in steps):
            raise refuse(name, _BAD_PROFILE, f"profiles.{name}")
    return stepped


def _chosen_profiles(rows: int, columns: Columns, names: list[str]) -> Ints:
    if "profile" in columns:
        if not names:
            raise InvalidInput(_NO_PROFILES, "profiles")
        return (
            Factor("profile", "category", tuple(map(level_name, names)))
            .read(columns["profile"])
            .astype(np.int64)
        )
    if len(names) > 1:
        raise InvalidInput(_WHICH_PROFILE, "data.covariates.profile")
    return np.zeros(rows, dtype=np.int64)


_TOO_LARGE = (
    "Rows times steps may not exceed {most}. Group rows with count.",
    "Le produit des lignes par les paliers ne peut dépasser {most}. Groupez des lignes avec count.",
)
_NO_LEVELS = Text(
    "has no levels. Give them in data.covariates, or in the steps of profiles.",
    "n’a pas de niveaux. Donnez-les dans data.covariates, ou dans les paliers de profiles.",
)
_NOT_A_STRESS = Text("is in a profile but not in stresses.", "figure dans un profil mais pas dans stresses.")
_BAD_PROFILE = Text(
    "must start at 0, with rising starts, and each step must give every stepped stress.",
    "doit commencer à 0, avec des débuts croissants, et chaque palier doit donner toutes les contraintes "
    "échelonnées.",
)
_NO_PROFILES = Text(
    "The data names profiles, but none is described in profiles.",
    "Les données citent des profils, mais profiles n’en décrit aucun.",
)
_WHICH_PROFILE = Text(
    "There are several profiles: name each row's in the covariate profile.",
    "Il y a plusieurs profils : nommez celui de chaque ligne dans la covariable profile.",
)
