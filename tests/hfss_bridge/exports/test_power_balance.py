"""Wrong drive levels and terminations, made from the wire solver's array by circuit theory."""

import re

import numpy as np
import pytest

from array_model.base.errors import InputError
from hfss_bridge.exports.solver import FilesSolver
from tests.hfss_bridge.exports.comparing import field_error, imported
from tests.support import hfss_files
from tests.support import pattern_files as files

EYE = np.eye(3)


def impedance(response):
    return 50 * (EYE + response.s[0]) @ np.linalg.inv(EYE - response.s[0])


def incident_waves(response, termination):
    """In square roots of watts: for 1 V across each port in turn and the others shorted, or 20 mA and them open."""
    z = impedance(response)
    volts, amperes = (EYE, np.linalg.inv(z)) if termination == "short" else (0.02 * z, 0.02 * EYE)
    return (volts + 50 * amperes) / (2 * np.sqrt(2 * 50))


def ffd_files(response, mixing=None, watts=1.0):
    return {f"p{n}.ffd": files.ffd(each, watts) for n, each in enumerate(files.patterns_of(response, mixing=mixing), 1)}


@pytest.mark.parametrize("termination", ["short", "open"])
def test_shorted_and_open_neighbours_are_found_and_converted(trio, folder_of, termination):
    # Total voltage is sqrt(2 Z0) (a + b), so 1 V stands for 0.01 W; and so does 20 mA.
    folder = folder_of(ffd_files(trio, incident_waves(trio, termination)))
    response = imported(folder, incident_power=0.01)
    assert field_error(response, trio) < 1e-5
    assert f"other ports {termination}" in str(response.notes)
    assert field_error(FilesSolver(path=folder, incident_power=0.01, termination="matched").read(), trio) > 0.1
    with pytest.raises(InputError, match=r"With 0\.01 W.* it would be (99|100)%"):
        imported(folder)
    with pytest.raises(InputError, match="needs the S-matrix and every port's pattern"):
        imported(folder, termination=termination, ports=["p1"])


def test_a_lossy_array_with_shorted_neighbours_is_warned_of_and_converted_on_request(trio, folder_of):
    folder = folder_of(ffd_files(trio, incident_waves(trio, "short"), watts=0.6))
    assert 'set solver.termination = "short"' in str(imported(folder, incident_power=0.01).notes)
    assert field_error(imported(folder, incident_power=0.006, termination="short"), trio) < 1e-5


@pytest.mark.parametrize("losses", [[1, 1, 1], [0.75, 0.75, 0.75], [0.95, 0.7, 0.85]])
def test_matched_neighbours_are_left_alone_whatever_the_loss(trio, folder_of, losses):
    notes = imported(folder_of(ffd_files(trio, np.diag(np.sqrt(losses))))).notes
    assert not any("balance" in note for note in notes)


@pytest.mark.parametrize(
    ("watts", "words"),
    [(0.5, "radiate 50% .* With 0.5 W, as CST has, it would be (99|100)%"), (0.2, "radiate 20% .* loses the rest")],
)
def test_a_wrong_drive_level_is_named_and_its_remedy_works(trio, folder_of, watts, words):
    folder = folder_of(ffd_files(trio, watts=watts))
    assert re.search(words, " ".join(imported(folder).notes))
    response = imported(folder, incident_power=watts)
    assert field_error(response, trio) < 1e-5
    assert not any("balance" in note for note in response.notes)


def test_weak_patterns_are_right_where_the_s_matrix_accepts_as_little(trio, folder_of):
    folder = folder_of(ffd_files(trio, watts=0.003), None)
    with pytest.raises(InputError, match=r"too weak for 1 W.*0\.01 for .* or 1 if the ports really are"):
        imported(folder)
    accepted = 0.003 * (EYE - trio.s[0].conj().T @ trio.s[0])
    sizes, axes = np.linalg.eigh(EYE - accepted)
    s = axes.conj() @ np.diag(np.sqrt(sizes)) @ axes.conj().T
    (folder / "net.s3p").write_text(hfss_files.touchstone_text([], trio.frequencies, [s]), encoding="utf-8")
    assert not any("balance" in note for note in imported(folder).notes)


@pytest.mark.parametrize("reference", ["port", "array", "radiated"])
def test_gain_becomes_realized_gain_through_the_s_matrix(trio, folder_of, reference):
    reflected = np.abs(trio.s[0]) ** 2
    shares = 1 - (np.diagonal(reflected) if reference == "port" else reflected.sum(axis=0))
    kind = "Directivity" if reference == "radiated" else "Gain"
    patterns = enumerate(zip(files.patterns_of(trio), shares, strict=True), 1)
    folder = folder_of({f"p{n}.ffe": files.ffe(each, kind, share) for n, (each, share) in patterns})
    assert field_error(imported(folder), trio) < 0.004
    assert field_error(imported(folder, incident_power=0.0025), trio) < 1e-5
    alone = imported(folder, touchstone=False)
    assert field_error(alone, trio) > 0.03
    assert "leave out mismatch" in str(alone.notes)


def test_gains_of_voltage_sources_with_shorted_neighbours(trio, folder_of):
    delivered = np.diagonal(np.linalg.inv(impedance(trio))).real / 2
    patterns = enumerate(zip(files.patterns_of(trio, mixing=incident_waves(trio, "short")), delivered, strict=True), 1)
    folder = folder_of({f"p{n}.ffe": files.ffe(each, "Gain", watts, watts=1.0) for n, (each, watts) in patterns})
    assert field_error(imported(folder), trio) < 0.004


def test_a_given_power_that_the_files_overrule_is_not_ignored_silently(trio, folder_of):
    folder = folder_of({f"p{n}.ffs": files.ffs(each) for n, each in enumerate(files.patterns_of(trio), 1)})
    response = imported(folder, incident_power=1.0)
    assert field_error(response, trio) < 1e-5
    assert "solver.incident_power is not used" in str(response.notes)
