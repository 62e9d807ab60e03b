"""An ``ArrayResponse`` on disk: one versioned NumPy archive, without pickles."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from array_model.errors import InputError
from array_model.files import replacing
from array_model.response import ArrayResponse, s_network

FORMAT_VERSION = 1


def save_response(response: ArrayResponse, path: Path) -> None:
    """Write the whole response, or nothing."""
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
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
    with replacing(Path(path)) as stream:
        np.savez(stream, **arrays)


def load_response(path: Path) -> ArrayResponse:
    """Read what ``save_response`` wrote, in this or any earlier release."""
    try:
        with Path(path).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            if (version := int(archive["format_version"])) > FORMAT_VERSION:
                raise InputError(f"format {version} comes from a newer release; upgrade mlaas-hfss")
            frequencies = archive["frequencies"]
            return ArrayResponse(
                frequencies=frequencies,
                ports=archive["ports"].tolist(),
                positions=archive["positions"],
                theta=archive["theta"],
                phi=archive["phi"],
                patterns=archive["patterns"],
                network=s_network(frequencies, archive["s"], archive["z0"]) if "s" in archive else None,
                notes=archive["notes"].tolist(),
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is not a whole saved response ({error}); restore it from a copy") from error
