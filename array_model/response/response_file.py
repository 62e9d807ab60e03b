"""An ``ArrayResponse`` on disk."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from array_model.base.arrays import Real
from array_model.io.archive import read_archive, write_archive
from array_model.response.array_response import ArrayResponse, s_network
from array_model.response.point_sources import PointSources

FORMAT_VERSION = 1


def save_response(response: ArrayResponse, path: str | PathLike[str], **beside: Real) -> None:
    """Write the whole response, or nothing. ``beside`` are further arrays, which loading a response passes over."""
    arrays: dict[str, Any] = {
        "frequencies": response.frequencies,
        "ports": np.array(response.ports, dtype=str),
        "positions": response.positions,
        "theta": response.theta,
        "phi": response.phi,
        "patterns": response.distinct_patterns,
        "notes": np.array(response.notes, dtype=str),
    }
    if response.network is not None:
        arrays.update(s=response.network.s, z0=response.network.z0)
    if (points := response.closed_form) is not None:
        arrays.update(point_frames=points.frames, point_exponent=np.nan if points.exponent is None else points.exponent)
    write_archive(Path(path), FORMAT_VERSION, arrays | beside)


def load_response(path: str | PathLike[str]) -> ArrayResponse:
    """Read what ``save_response`` wrote, in this or any earlier release."""
    with read_archive(Path(path), FORMAT_VERSION, "response") as archive:
        frequencies = archive["frequencies"]
        response = ArrayResponse(
            frequencies=frequencies,
            ports=archive["ports"].tolist(),
            positions=archive["positions"],
            theta=archive["theta"],
            phi=archive["phi"],
            patterns=archive["patterns"],
            network=s_network(frequencies, archive["s"], archive["z0"]) if "s" in archive else None,
            notes=archive["notes"].tolist(),
        )
        if "point_frames" not in archive:
            return response
        exponent = float(archive["point_exponent"])
        return response.with_closed_form(
            PointSources(None if np.isnan(exponent) else exponent, archive["point_frames"])
        )
