import numpy as np
import pytest

from tests.support import hfss_files
from tests.support.designs import FREQUENCY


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
