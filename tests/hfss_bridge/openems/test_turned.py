"""Quarter turns, two ports to an element and monopoles: their meshes, their mirror images, and a few real runs."""

from dataclasses import replace

import numpy as np
import pytest

from array_model.base.directions import from_angles
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole, Patch
from array_model.geometry.layout import grid_layout
from hfss_bridge.openems.notes import mesh_notes
from hfss_bridge.openems.symmetry import port_sources
from hfss_bridge.openems.tuning import free_dimensions, tuned
from tests.hfss_bridge.openems.designs import DRAFT, MM, PATCH, RESONATOR, model_of, pattern_error, printed, solve
from tests.support.designs import CROSSED, DIPOLE, FREQUENCY, GROUND, MONOPOLE, dipoles, row, solve_wires

DUAL = Patch(type="dual_patch", length=9.24 * MM, feed_offset=2.24 * MM)
SQUARE = grid_layout(2, 2, 17 * MM, 17 * MM)[:, :2] / MM


def turned(design, *rotations):
    return replace(design, orientations=np.array([[0, 0, rotation] for rotation in rotations]))


def corners(model, box):
    return np.column_stack([axis.lines[indices] for axis, indices in zip(model.mesh, box.T, strict=True)])


def in_own_axes(model, box, element):
    """The lowest and highest x and y of a box of the mesh, as one element sees them."""
    design = model.design
    return np.sort((corners(model, box) - design.positions[element]) @ design.frames[element], axis=0)[:, :2]


@pytest.mark.parametrize("element", [PATCH, RESONATOR, DUAL], ids=lambda element: element.type)
def test_a_quarter_turn_turns_the_whole_model(element):
    model, after = (model_of(turned(printed([0], element), rotation)) for rotation in (0, 90))
    np.testing.assert_allclose(after.mesh[0].lines, -model.mesh[1].lines[::-1], atol=1e-9)
    np.testing.assert_allclose(after.mesh[1].lines, model.mesh[0].lines, atol=1e-9)
    np.testing.assert_array_equal(after.conducting[1], np.rot90(model.conducting[0]))
    np.testing.assert_allclose(after.media[..., 1], np.rot90(model.media[..., 0]), atol=2e-3)
    for feed, its_turn in zip(model.feeds, after.feeds, strict=True):
        np.testing.assert_allclose(in_own_axes(after, its_turn.box, 0), in_own_axes(model, feed.box, 0), atol=1e-9)


@pytest.mark.parametrize("level", ["draft", "normal"])
@pytest.mark.parametrize("width", [7.0, 9.0, 10.0, 12.5])
def test_patches_in_sequential_rotation_are_alike_and_keep_their_places_probes_and_sizes(level, width):
    design = turned(printed(SQUARE, PATCH.model_copy(update={"width": width * MM})), 0, 90, 270, 180)
    model = model_of(design, level)
    np.testing.assert_allclose(model.design.positions, design.positions, atol=1e-12)
    first = in_own_axes(model, model.metal[-4], 0)
    for n, (sheet, feed) in enumerate(zip(model.metal[-4:], model.feeds, strict=True)):
        np.testing.assert_allclose(in_own_axes(model, sheet, n), first, atol=1e-12)
        np.testing.assert_allclose(in_own_axes(model, feed.box, n)[0], [0, -3 * MM], atol=0.35 * MM)
    # The last line lies less than a cell within each edge, never beyond it.
    inset = np.array([width, 9.2]) * MM / 2 - first[1]
    assert (inset > 0).all() and (inset < 0.8 * MM).all()
    assert min(np.diff(axis.lines).min() for axis in model.mesh) > 0.28 * MM


def test_a_width_that_the_mesh_cannot_hold_is_reported():
    design = turned(printed([-9, 9], PATCH.model_copy(update={"width": 8.8 * MM})), 0, 90)
    assert "solved with a width of about 9.2 mm" in str(mesh_notes(design, model_of(design)))


@pytest.mark.parametrize("element", [DUAL, RESONATOR], ids=lambda element: element.type)
def test_turned_elements_on_the_lattice_are_alike(element):
    design = turned(printed([(0, 0), (5, 16), (19, 11)], element), 0, 90, 180)
    model, (step, same) = model_of(design), DRAFT.lattice(design)
    assert step == same
    np.testing.assert_allclose(model.design.positions, np.round(design.positions / step) * step, atol=1e-12)
    feeds = [in_own_axes(model, feed.box, n) for n, feed in enumerate(model.feeds[:: element.port_count])]
    np.testing.assert_allclose(feeds, [feeds[0] * [0, 1]] * 3, atol=1e-12)


def test_crossed_wires_stay_apart_whichever_way_they_face():
    orientations = np.array([[90, 0, 0], [90, 90, 90], [180, 0, 0]])
    design = ArrayDesign((FREQUENCY,), CROSSED, np.eye(3) * 0.6, orientations=orientations)
    model = model_of(design)
    lines = np.array([corners(model, feed.box) for feed in model.feeds])
    for n, (frame, feed) in enumerate(zip(design.port_frames, model.feeds, strict=True)):
        np.testing.assert_array_equal(feed.sign * np.eye(3)[feed.axis], frame[:, 1])
        wanted = model.design.port_positions[n] + CROSSED.wire_offsets()[n % 2] * frame[:, 2]
        np.testing.assert_allclose(lines[n].mean(axis=0), wanted, atol=0.6 * CROSSED.radius)


def test_a_mirror_is_used_only_where_it_takes_ports_to_ports():
    def sources(design):
        return [port for port, _ in port_sources(model_of(design))]

    assert sources(printed([-9, 9], DUAL)) == [0, 1, 2, 3]
    assert sources(turned(printed([-9, 9], DUAL), 0, 270)) == [0, 1, 1, 0]
    assert sources(turned(printed([-9, 9]), 0, 180)) == [0, 1]
    assert sources(turned(printed([-9, 9]), 90, 270)) == [0, 0]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (turned(printed([-9, 9], DUAL), 90, 45), 'array: element 2, at rotation 45 degrees.*solver "hfss" or "ideal"'),
        (replace(dipoles(row([0])), orientations=np.array([30, 90, 0])), 'element 1, at theta 30, phi 90.*"wire"'),
        (replace(printed([0]), orientations=np.array([90, 0, 0])), "array: element 1 is tilted"),
        (ArrayDesign((FREQUENCY,), MONOPOLE, row([0])), "platform.ground: a monopole"),
        (printed([0], DUAL.model_copy(update={"width": 10 * MM})), "element.width: a dual patch is square"),
        (printed([0], DUAL.model_copy(update={"probe_radius": 1.2 * MM})), "element.probe_radius: the two probes"),
    ],
)
def test_what_the_mesh_cannot_hold_is_refused_before_a_solve(design, message):
    with pytest.raises(InputError, match=message):
        DRAFT.check(design)


def test_a_wire_may_be_turned_about_itself_by_any_angle():
    DRAFT.check(ArrayDesign((FREQUENCY,), DIPOLE, row([0]), orientations=np.array([33, 0, 0])))
    DRAFT.check(ArrayDesign((FREQUENCY,), MONOPOLE, row([0]), GROUND, orientations=np.array([0, 0, 33])))


def test_tuning_keeps_a_dual_patch_square_and_a_given_side():
    def resonance_at_9_mm(design, frequencies):
        detuning = frequencies / 10e9 * (design.element.length + 1.575 * MM) / (10.575 * MM) - 1
        impedance = 1 / (1 + 20j * detuning)
        return (impedance - 1) / (impedance + 1)

    patch, _ = tuned(printed([0], Patch(type="dual_patch")), resonance_at_9_mm)
    assert patch.width == patch.length == pytest.approx(9 * MM, rel=0.005)
    assert free_dimensions(printed([0], Patch(type="dual_patch", width=9 * MM))) == ["feed_offset"]


def test_a_dual_patch_with_b_lagging_is_right_handed(tmp_path):
    response = solve(printed([0], DUAL), tmp_path)
    assert np.abs(response.s).max() < 0.1
    a, b = response.patterns[0]
    # Each port's idle partner lies on its other side, so b is exactly the mirror image of a, and nearly a turned.
    count = len(response.phi)
    np.testing.assert_allclose(b, a[:, (3 * count // 4 - np.arange(count)) % count] * [1, -1], atol=0.01)
    assert np.abs(b - np.roll(a, count // 4, axis=1)).max() < 0.15 * np.abs(a).max()
    x, y = np.array([1, -1j]) @ response.local_fields(from_angles([0], [0]))[:, 0]
    # With exp(+j omega t), a right-handed wave along +z is x - j y.
    assert abs(x - 1j * y) < 0.1 * abs(x + 1j * y)


@pytest.mark.parametrize(
    ("element", "height", "runs"),
    [
        (Dipole(type="crossed_dipole", length=0.45, radius=0.006), 0.25, 2),
        (Monopole(type="monopole", length=0.23, radius=0.004), 0, 1),
    ],
    ids=["crossed dipoles", "monopoles"],
)
def test_mirrored_wires_agree_with_the_wire_solver(tmp_path, element, height, runs):
    design = ArrayDesign((FREQUENCY,), element, row([-0.3, 0.3], height), GROUND)
    # The mirror then keeps the polarity of one pair of ports, and reverses that of the other.
    design = turned(design, 0, 180)
    response, reference = solve(design, tmp_path), solve_wires(design)
    assert len(list(tmp_path.iterdir())) == runs
    assert np.abs(response.s - reference.s).max() < 0.05
    assert pattern_error(response, reference) < 0.06
