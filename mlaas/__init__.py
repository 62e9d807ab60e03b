"""Antenna array synthesis with mutual coupling and platform effects.

The names here are the public Python API; ``docs/python.md`` describes them. Each is imported when first used,
so that the command line starts at once.
"""

import importlib
from typing import Any

_HOMES = {
    "run": "mlaas.running",
    "load_result": "mlaas.running",
    "write_report": "mlaas.running",
    "run_in_aedt": "mlaas.aedt",
    "Result": "mlaas.result",
    "InputError": "array_model.errors",
    "SolverError": "array_model.errors",
    "ArrayResponse": "array_model.response",
    "load_response": "array_model.response_file",
    "save_response": "array_model.response_file",
    "Beam": "array_model.beam",
    "Region": "array_model.region",
    "BeamFigures": "array_model.figures",
    "measure": "array_model.figures",
    "from_angles": "array_model.directions",
    "realized_gain": "array_model.metrics",
    "active_reflection": "array_model.metrics",
    "physical_checks": "array_model.checks",
    "synthesise": "mlaas.synthesis",
    "learn": "surrogate.learning",
    "save_surrogate": "surrogate.model_file",
    "load_surrogate": "surrogate.model_file",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mlaas' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
