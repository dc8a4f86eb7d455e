"""The power-law process with covariates: minimal repair, at an intensity multiplied by exp(B.Z)."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Ints
from fiabilis_models.factors.proportional import WeibullPH
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import Nhpp


@dataclass(frozen=True, kw_only=True)
class NhppPH(WeibullPH):
    family = "nhpp_ph"

    def under(self, log_influence: float) -> Nhpp:
        return Nhpp(self.shape, self.scale_under(log_influence))


def stretches(histories: Histories) -> tuple[LifeSample, Ints]:
    """The stretches between events, and the asset of each.

    Taken as lives that enter late, they have the process's likelihood (Andersen and Gill, 1982).
    """
    rows = np.flatnonzero(histories.watched)
    entry = Nhpp(1.0, 1.0).law.virtual_ages(histories)[rows]
    sample = LifeSample.of(entry + histories.gap[rows], histories.failed[rows], entry=entry)
    return sample, histories.asset[rows]
