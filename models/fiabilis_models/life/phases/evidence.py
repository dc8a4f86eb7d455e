"""Whether the data supports a phase, a second population or a second mode.

One that is absent has no shape and no change point, so the gain in log-likelihood from adding it does not
follow a chi-square law. These thresholds come from simulated exponential samples
(benchmarks/phase_thresholds.py).
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from scipy.special import ndtri

from fiabilis_models.checks import require_between

# "Beside": the other phase is in both of the models compared.
GainTest: TypeAlias = Literal[
    "wear_out", "wear_out_beside_early", "early_beside_wear_out", "mixture", "modes", "defective"
]

DEFAULT_LEVEL = 0.05
TABLE_LEVEL = 0.1
_FEWEST, _MOST = 6.0, 1000.0
# The gain that chance exceeds with probability TABLE_LEVEL is a line in log log failures, as the largest of a
# change point's gains is (Darling and Erdős, 1956). Its intercept and slope; then the mean excess beyond it.
_TABLE: dict[GainTest, tuple[float, float, float]] = {
    "wear_out": (4.0, 0.5, 1.45),
    "wear_out_beside_early": (2.43, 3.5, 1.39),
    "early_beside_wear_out": (0.5, 3.7, 1.21),
    "mixture": (5.54, 0.15, 1.35),
    "modes": (2.95, 0.0, 0.86),
}


def gain_threshold(test: GainTest, failures: float, level: float = DEFAULT_LEVEL) -> float:
    """The gain in log-likelihood that a phase which is not there exceeds with probability `level`."""
    require_between(1e-6, 0.2, level=level)
    if test == "defective":  # One parameter, on its bound (Self and Liang, 1987).
        return float(ndtri(level)) ** 2 / 2
    intercept, slope, excess = _TABLE[test]
    gain = intercept + slope * math.log(math.log(min(max(failures, _FEWEST), _MOST)))
    # Past the sizes simulated, allow for the fastest growth: the gain from the longest lull, as log failures.
    return gain + math.log(max(failures / _MOST, 1.0)) + excess * math.log(TABLE_LEVEL / level)


@dataclass(frozen=True, slots=True)
class GainEvidence:
    test: GainTest
    gain: float
    failures: float

    def supported(self, level: float = DEFAULT_LEVEL) -> bool:
        return self.gain > gain_threshold(self.test, self.failures, level)
