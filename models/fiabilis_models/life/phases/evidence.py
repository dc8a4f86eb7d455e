"""Whether the data supports a phase, a second population or a second mode.

One that is absent has no shape and no change point, so the gain in log-likelihood from adding it does not
follow a chi-square law. These thresholds come from simulated exponential and Weibull samples
(benchmarks/phase_thresholds.py).
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtri

from fiabilis_models.checks import require_between

# "Beside": the other phase is in both of the models compared.
GainTest: TypeAlias = Literal[
    "wear_out", "wear_out_beside_early", "early_beside_wear_out", "mixture", "modes", "defective"
]

DEFAULT_LEVEL = 0.05
TABLE_LEVEL = 0.1
TABLE_FAILURES = (5, 10, 20, 50, 100, 300, 1000)
# The gain that chance exceeds with probability TABLE_LEVEL, and the mean excess beyond it.
_TABLE: dict[GainTest, tuple[tuple[float, ...], float]] = {
    "wear_out": ((3, 3, 3, 3.5, 3.5, 4, 4), 1.1),
    "mixture": ((5, 5, 5, 5, 5, 5, 5), 1.1),
    "modes": ((3, 3, 3, 3, 3, 3, 3), 1.1),
    "wear_out_beside_early": ((4, 4, 4, 4.5, 4.5, 5, 5), 1.1),
    "early_beside_wear_out": ((4, 4, 4, 4.5, 4.5, 5, 5), 1.1),
}


def gain_threshold(test: GainTest, failures: float, level: float = DEFAULT_LEVEL) -> float:
    """The gain in log-likelihood that a phase which is not there exceeds with probability `level`."""
    require_between(1e-6, 0.2, level=level)
    if test == "defective":  # One parameter, on its bound (Self and Liang, 1987).
        return float(ndtri(level)) ** 2 / 2
    gains, excess = _TABLE[test]
    size = math.log(max(failures, 1.0))
    gain = float(np.interp(size, np.log(TABLE_FAILURES), gains))
    # The largest of a change point's gains grows as log log n (Darling and Erdős, 1956).
    gain += math.log(max(size / math.log(TABLE_FAILURES[-1]), 1.0))
    return gain + excess * math.log(TABLE_LEVEL / level)


@dataclass(frozen=True, slots=True)
class GainEvidence:
    test: GainTest
    gain: float
    failures: float

    def supported(self, level: float = DEFAULT_LEVEL) -> bool:
        return self.gain > gain_threshold(self.test, self.failures, level)
