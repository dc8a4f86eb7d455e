"""Models for the explorer's examples."""

from typing import Any


def weibull(shape: float, scale: float) -> dict[str, Any]:
    return {"family": "weibull", "parameters": {"shape": shape, "scale": scale}}
