from dataclasses import replace

import numpy as np
import pytest

from array_model.base.directions import from_angles, ludwig3
from tests.support import hfss_files
from tests.support.designs import FREQUENCY, dipoles, solve_wires


@pytest.fixture
def pair(tmp_path):
    """The folder of a small export: two short dipoles along x, which radiate what they accept of 1 W."""
    names, places = ["feed [1,1]:1", "fé[1,2]:1"], np.array([[0, -0.25, 0], [0, 0.25, 0.0]])
    s = np.array([[[0.3 + 0.1j, 0.2j], [0.2j, -0.5]]])
    accepted = 1 - (np.abs(s) ** 2).sum(axis=1)
    theta, phi = (0, 180, 19), (-180, 180, 25)
    texts = {
        "a.xml": hfss_files.xml_text(names, places, places, [FREQUENCY], 1.0, accepted, "a.s2p"),
        "a.txt": hfss_files.txt_text(names, places),
        "a.s2p": hfss_files.touchstone_text([name[:-2] for name in names[::-1]], [FREQUENCY], s[:, ::-1, ::-1]),
    }
    for port, watts in enumerate(accepted[0]):
        field = hfss_files.short_dipole(theta, phi, watts)
        texts[f"exportfield_{port}.ffd"] = hfss_files.ffd_text(theta, phi, [FREQUENCY], [field])
    folder = tmp_path / "pair"
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def trio():
    """Three coupled dipoles at uneven places, from the wire solver, in steps of 10 degrees."""
    response = solve_wires(dipoles(np.array([[-0.45, 0, 0], [0, 0.1, 0], [0.55, -0.2, 0]])))
    theta, phi = np.arange(0, 181, 10.0), np.arange(0, 360, 10.0)
    toward = from_angles(theta[:, None], phi)
    fields = response.local_fields(toward.reshape(-1, 3)).reshape(3, len(theta), len(phi), 2)
    return replace(response, theta=theta, phi=phi, patterns=ludwig3(fields, -phi)[None])


@pytest.fixture
def folder_of(tmp_path, trio):
    """Saves texts by their files' names, and the trio's S-matrix with the given port names unless they are None."""

    def save(texts, ports=()):
        (folder := tmp_path / "patterns").mkdir(exist_ok=True)
        if ports is not None:
            texts = texts | {"net.s3p": hfss_files.touchstone_text(ports, trio.frequencies, trio.s)}
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder

    return save
