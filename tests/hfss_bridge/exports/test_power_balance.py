"""Wrong drive levels and terminations, made from the wire solver's array by circuit theory."""

import re
from dataclasses import replace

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


def test_gains_of_any_voltage_with_shorted_neighbours(trio, folder_of):
    delivered = np.diagonal(np.linalg.inv(impedance(trio))).real / 2
    waves, delivered = 3 * incident_waves(trio, "short"), 9 * delivered
    patterns = enumerate(zip(files.patterns_of(trio, mixing=waves), delivered, strict=True), 1)
    folder = folder_of({f"p{n}.ffe": files.ffe(each, "Gain", watts, watts=1.0) for n, (each, watts) in patterns})
    assert field_error(imported(folder), trio) < 0.004


@pytest.mark.parametrize("circuit", ["behind the port's impedance", "across the port, with matched", "others shorted"])
def test_sources_of_one_volt_are_known_by_their_power_whatever_the_loss(trio, folder_of, circuit):
    loads = {"behind": 50 * np.ones((3, 3)), "across": 50 * (1 - EYE), "others": np.zeros((3, 3))}[circuit.split()[0]]
    amperes = np.column_stack([np.linalg.solve(impedance(trio) + np.diag(loads[n]), EYE[n]) for n in range(3)])
    waves = (impedance(trio) + 50 * EYE) @ amperes / (2 * np.sqrt(2 * 50))
    lossy = replace(trio, patterns=trio.patterns * np.array([0.9, 0.6, 0.8])[:, None, None, None])
    patterns = enumerate(zip(files.patterns_of(lossy, mixing=waves), amperes.diagonal().real / 2, strict=True), 1)
    response = imported(folder_of({f"p{n}.ffe": files.ffe(each, "Gain", w, watts=1.0) for n, (each, w) in patterns}))
    assert field_error(response, lossy) < 1e-5
    assert circuit in " ".join(response.notes)


def test_gain_in_a_report_is_by_the_power_that_the_whole_array_accepts(trio, folder_of):
    accepted = 1 - (np.abs(trio.s[0]) ** 2).sum(axis=0)
    lossy = replace(trio, patterns=trio.patterns * 0.7)
    patterns = enumerate(files.patterns_of(lossy, mixing=np.diag(accepted**-0.5)), 1)
    folder = folder_of({f"p{n}.txt": files.cst_text(each, total="Gain", unit="dBi   ") for n, each in patterns})
    assert field_error(imported(folder), lossy) < 1e-5


@pytest.mark.parametrize(("watts", "ports"), [(0.5, ()), (0.01, None)], ids=["with S", "without"])
def test_one_port_at_another_level_is_named(trio, folder_of, watts, ports):
    notes = imported(folder_of(ffd_files(trio, np.diag([1, watts**0.5, 1])), ports)).notes
    assert "the patterns of 'p2' are far weaker" in " ".join(notes)


def test_half_a_sphere_is_offered_as_the_cause_of_half_the_power(trio, folder_of):
    upper = replace(trio, theta=trio.theta[:10], patterns=trio.patterns[:, :, :10])
    assert "radiates it beyond theta 90" in " ".join(imported(folder_of(ffd_files(upper))).notes)


def test_a_given_power_that_the_files_overrule_is_not_ignored_silently(trio, folder_of):
    folder = folder_of({f"p{n}.ffs": files.ffs(each) for n, each in enumerate(files.patterns_of(trio), 1)})
    response = imported(folder, incident_power=1.0)
    assert field_error(response, trio) < 1e-5
    assert "solver.incident_power is not used" in str(response.notes)
