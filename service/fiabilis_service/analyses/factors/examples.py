"""Small made-up data sets for the explorer."""

from typing import Any

VALVE_LIVES: dict[str, Any] = {
    "time": [
        *(31200, 18900, 44000, 26400, 12700, 44000, 21500, 9800),
        *(14100, 23800, 7600, 17300, 29900, 11200, 5400, 15600),
        *(6100, 12900, 3300, 8800, 4700, 10400, 2100, 7200),
    ],
    "failed": [True, True, False, True, True, False, *[True] * 18],
    "covariates": {
        "pressure": [7] * 8 + [20] * 8 + [70] * 8,
        "fluid": ["nitrogen", "nitrogen", "ammonia", "ammonia"] * 6,
    },
}

PUMP_EVENTS: dict[str, Any] = {
    "asset": ["P1"] * 3 + ["P2"] * 4 + ["P3"] * 6 + ["P4"] * 7,
    "time": [
        *(4100, 7900, 9000),
        *(2900, 6200, 8300, 9000),
        *(1800, 4400, 5700, 7600, 8500, 9000),
        *(2300, 3500, 5200, 6600, 7300, 8700, 9000),
    ],
    "kind": [kind for failures in (2, 3, 5, 6) for kind in ["failure"] * failures + ["end"]],
    "covariates": {"duty": ["light"] * 7 + ["heavy"] * 13},
}

VALVE_RATES: dict[str, Any] = {
    "rate": [1.1e-7, 1.6e-7, 2.9e-7, 4.4e-7, 8.3e-7, 1.2e-6, 0.7e-7, 1.2e-7, 1.7e-7, 3.1e-7, 4.6e-7, 8.4e-7],
    "covariates": {"pressure": [10, 20, 30, 40, 50, 60] * 2, "fluid": ["ammonia"] * 6 + ["nitrogen"] * 6},
}

OVEN_TEST: dict[str, Any] = {
    "time": [2900, 4100, 5300, 6000, 980, 1500, 1900, 2700, 310, 480, 620, 850],
    "failed": [True, True, True, False, *[True] * 8],
    "count": [1, 1, 1, 3, *[1] * 8],
    "covariates": {"temperature": [110] * 4 + [130] * 4 + [150] * 4},
}

VOLTAGE_STEPS: dict[str, Any] = {
    "stresses": {"voltage": {"law": "inverse_power", "use": 24}},
    "profiles": {
        "slow": [{"start": start, "levels": {"voltage": 30 + start // 50}} for start in (0, 500, 1000)],
        "fast": [{"start": start, "levels": {"voltage": 30 + start // 5}} for start in (0, 50, 100)],
    },
    "data": {
        "time": [430, 610, 720, 850, 940, 1030, 1070, 135, 170, 210, 245, 290, 340, 410],
        "covariates": {"profile": ["slow"] * 7 + ["fast"] * 7},
    },
}
