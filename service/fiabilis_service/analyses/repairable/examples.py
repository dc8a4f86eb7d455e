"""Histories for the explorer's examples."""

from typing import Any

# The twenty failures in CAB Innovation's paper on global fitting, in hours.
ONE_ASSET: dict[str, Any] = {
    "time": [
        *(243, 360, 463, 552, 852, 1320, 1464, 1543, 1930, 1956),
        *(2101, 2219, 2257, 2331, 2337, 2339, 2370, 2481, 2523, 2594),
    ]
}

# Made up: three pumps with a preventive visit every 2,000 hours.
_FAILURES = {
    "P-101": (1310, 1870, 3150, 3720, 3940, 5010, 5560, 5880),
    "P-102": (980, 1790, 2960, 3610, 4890, 5420, 5810),
    "P-103": (1620, 3280, 3830, 4710, 5330, 5690, 5950),
}
_ROWS = [
    (asset, time, kind)
    for asset, failures in _FAILURES.items()
    for kind, times in (("failure", failures), ("preventive", (2000, 4000)), ("end", (6000,)))
    for time in times
]
THREE_PUMPS: dict[str, Any] = {
    name: [row[column] for row in _ROWS] for column, name in enumerate(("asset", "time", "kind"))
}
