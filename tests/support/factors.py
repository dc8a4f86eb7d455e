"""Simulated data with known influence factors, for tests and benchmarks."""

import numpy as np

# The classes in which Lyonnet et al. (2006) give their valves to Cox's model.
VALVE_CLASSES = {
    "inlet": {"type": "bins", "edges": [145, 725]},
    "outlet": {"type": "bins", "edges": [15]},
    "viscosity": {"type": "bins", "edges": [1.75e-3, 2.5e-3]},
    "diameter": {"type": "bins", "edges": [2, 6]},
}


def valve_table(seed, rows=500, log_linear=False, noise=0.05):
    """The `data` of a rate regression. The non-linear rate has a handbook's form: a product of powers."""
    rng = np.random.default_rng(seed)
    inlet = rng.uniform(100, 1000, rows)
    outlet = np.where(rng.random(rows) < 0.8, 14.0, inlet * rng.uniform(0.2, 0.5, rows))
    viscosity = rng.choice([1.72e-3, 1.77e-3, 2.99e-3], rows)
    diameter = rng.uniform(1, 11, rows)
    if log_linear:
        rate = 3e-7 * np.exp(0.002 * inlet - 0.002 * outlet - 400 * viscosity + 0.03 * diameter)
    else:
        pressure = 0.1 + ((inlet - outlet) / 900) ** 2
        rate = 1e-6 * pressure * (1.75e-3 / viscosity) * (0.8 + 0.02 * (diameter - 5) ** 2)
    columns = {"inlet": inlet, "outlet": outlet, "viscosity": viscosity, "diameter": diameter}
    return {
        "rate": (rate * np.exp(noise * rng.standard_normal(rows))).tolist(),
        "covariates": {name: column.tolist() for name, column in columns.items()},
    }


def pump_lives(seed, rows=400, curved=True):
    """Weibull lives of shape 2, stopped at 1,500. If `curved`, a flow far from 0 either way is harmful."""
    rng = np.random.default_rng(seed)
    flow, load, paint = rng.uniform(-1, 1, (3, rows))
    log_influence = (3 * flow**2 - 1 if curved else flow) + 0.8 * load
    life = 1000 * (rng.standard_exponential(rows) / np.exp(log_influence)) ** 0.5
    return {
        "time": np.minimum(life, 1500).tolist(),
        "failed": (life < 1500).tolist(),
        "covariates": {"flow": flow.tolist(), "load": load.tolist(), "paint": paint.tolist()},
    }


def pump_fleet(seed, assets=40, frailty=0.0):
    """Power-law events of shape 1.5 and scale 300 up to 1,000, with a coefficient of 0.7 on `load`.

    `frailty` is the variance of a multiplier of mean 1 that each asset has for no recorded reason.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for asset in range(assets):
        load = rng.uniform(-1, 1)
        hidden = rng.gamma(1 / frailty, frailty) if frailty else 1.0
        failures = rng.poisson(hidden * np.exp(0.7 * load) * (1000 / 300) ** 1.5)
        rows += [(f"P{asset}", time, "failure", load) for time in 1000 * rng.random(failures) ** (1 / 1.5)]
        rows.append((f"P{asset}", 1000.0, "end", load))
    asset, time, kind, load = map(list, zip(*rows, strict=True))
    return {"asset": asset, "time": time, "kind": kind, "covariates": {"load": load}}


def voltage_steps(seed, rows=30):
    """An accelerated test: shape 2, scale 20,000 at 10 V, exponent 3; 20, 30 then 40 V; stopped at 1,200."""
    starts, volts = np.array([0.0, 700, 1000, 1200]), np.array([20.0, 30, 40])
    equivalent = np.append(0, np.cumsum(np.diff(starts) * (volts / 10) ** 3))
    life = 20_000 * np.random.default_rng(seed).weibull(2, rows)
    steps = [
        {"start": start, "levels": {"voltage": level}} for start, level in zip(starts, volts, strict=False)
    ]
    # Half of the units stay at 30 V throughout.
    constant = np.arange(rows) % 2 == 0
    time = np.where(constant, life / 27, np.interp(life, equivalent, starts))
    return {
        "stresses": {"voltage": {"law": "inverse_power", "use": 10}},
        "profiles": {"steps": steps, "constant": [{"start": 0, "levels": {"voltage": 30}}]},
        "data": {
            "time": np.minimum(time, 1200).tolist(),
            "failed": (time < 1200).tolist(),
            "covariates": {"profile": np.where(constant, "constant", "steps").tolist()},
        },
    }


def tied_lives():
    """Sixty rows from a formula, with ties, counts, late entry, a category and three lives per asset."""
    row = np.arange(1, 61)
    load = (row * 13 % 17) / 4
    time = np.ceil((3 + row * 37 % 23) * np.exp(-0.2 * load)) + 2
    return {
        "time": time.tolist(),
        "failed": (row % 4 != 0).tolist(),
        "entry": np.where(row % 3 == 0, time // 2, 0).tolist(),
        "count": (1 + 2 * (row % 5 == 0)).tolist(),
        "asset": [f"A{number}" for number in row % 20],
        "covariates": {"load": load.tolist(), "site": ["abc"[level] for level in (row * row + row // 7) % 3]},
    }


def without(data, *columns):
    return {name: column for name, column in data.items() if name not in columns}


def compute(kind, body):
    """The result and the warning codes of an analysis, run without a service."""
    from fiabilis_service.analyses.kind import Context

    context = Context(database=None)
    return kind.run(kind.request.model_validate(body), context), [caveat.code for caveat in context.caveats]
