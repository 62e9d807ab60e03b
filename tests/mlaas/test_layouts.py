"""The layouts that ``[array]`` generates, and tables that turn their elements."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.errors import InputError
from array_model.geometry.clearance import collisions
from array_model.response.response_file import save_response
from hfss_bridge.ideal import ideal_response
from mlaas.project.checks import check_job
from mlaas.project.job import Job
from mlaas.project.reading import read_project
from tests.support.designs import isotropic, row

DIPOLE = {"type": "dipole", "length": 0.46, "radius": 0.003}
CROSSED = DIPOLE | {"type": "crossed_dipole"}
COSINE = {"type": "cosine"}


def job(array, element=COSINE, **tables):
    """A metre is a wavelength."""
    project = {"frequency": SPEED_OF_LIGHT, "array": array, "solver": {"name": "ideal"}} | tables
    return Job.of(read_project(project | ({"element": element} if element else {})))


def design(array, element=COSINE, **tables):
    return job(array, element, **tables).design


def neighbour_distances(positions, count):
    return KDTree(positions).query(positions, count + 1)[0][:, 1:]


def test_a_triangular_lattice_with_one_spacing_is_equilateral():
    made = job({"grid": [4, 3], "lattice": "triangular", "spacing": 0.6})
    positions = made.design.positions
    np.testing.assert_allclose(neighbour_distances(positions, 6)[5], 0.6)
    np.testing.assert_allclose(positions.min(axis=0), -positions.max(axis=0), atol=1e-12)
    assert made.project.array.shape == (4, 3)
    stretched = design({"grid": [2, 2], "lattice": "triangular", "spacing": [0.6, 0.4]}).positions
    np.testing.assert_allclose(stretched[2] - stretched[0], [0.3, 0.4, 0])


@pytest.mark.parametrize(
    ("array", "count"),
    [
        # Gauss's circle problem, and the centred hexagonal numbers.
        ({"diameter": 5}, 81),
        ({"diameter": 10}, 317),
        ({"diameter": 1, "lattice": "triangular"}, 7),
        ({"diameter": 2, "lattice": "triangular"}, 19),
        ({"diameter": 3, "lattice": "triangular"}, 37),
        ({"diameter": 2, "grid": [4, 4]}, 12),
    ],
)
def test_a_circular_aperture_holds_every_site_within_it(array, count):
    made = job(array)
    assert len(made.design.positions) == count
    np.testing.assert_allclose(made.design.positions.mean(axis=0), 0, atol=1e-12)
    assert made.project.array.is_generated
    assert made.project.array.shape is None


def test_a_ring_starts_on_x_and_runs_counter_clockwise():
    ring = design({"ring": 4, "radius": 2, "sequential_rotation": True}, DIPOLE, platform={"ground": "infinite"})
    np.testing.assert_allclose(ring.positions, [[2, 0, 0.25], [0, 2, 0.25], [-2, 0, 0.25], [0, -2, 0.25]])
    np.testing.assert_allclose(ring.frames[:, :2, 0], ring.positions[:, :2] / 2)
    assert not design({"ring": 4, "radius": 2}).is_turned


def test_rings_are_sized_by_their_spacing_or_their_radii():
    np.testing.assert_allclose(neighbour_distances(design({"ring": 7, "spacing": 0.4}).positions, 2), 0.4)
    for array, radii in (({}, [0, 0.5, 0.25 / np.sin(np.pi / 12)]), ({"radius": [0, 1, 3]}, [0, 1, 3])):
        positions = design({"ring": [1, 6, 12]} | array).positions
        np.testing.assert_allclose(np.linalg.norm(positions, axis=1), np.repeat(radii, [1, 6, 12]))


def test_a_cylinder_faces_outward_and_is_polarised_upright():
    made = job({"cylinder": [6, 3], "radius": 2, "spacing": 0.7})
    positions, frames = made.design.positions, made.design.frames
    np.testing.assert_allclose(frames[..., 2] * 2, positions * [1, 1, 0], atol=1e-12)
    np.testing.assert_allclose(frames[..., 1], np.tile([0, 0, 1], (18, 1)), atol=1e-12)
    np.testing.assert_allclose(positions[[0, 1, 6, 12]], [[2, 0, -0.7], [1, 3**0.5, -0.7], [2, 0, 0], [2, 0, 0.7]])
    assert made.project.array.shape == (6, 3)


def test_part_of_a_cylinder_spans_its_arc_and_stands_clear_of_the_ground():
    part = design({"cylinder": [5, 2], "arc": 120, "spacing": [0.4, 0.6]}, DIPOLE, platform={"ground": "infinite"})
    x, y, z = part.positions.T
    np.testing.assert_allclose(np.degrees(np.arctan2(y, x))[:5], [-60, -30, 0, 30, 60], atol=1e-9)
    np.testing.assert_allclose(neighbour_distances(part.positions, 1), 0.4)
    np.testing.assert_allclose(np.unique(z), [0.48, 1.08])
    assert collisions(part) == []


@pytest.mark.parametrize(
    ("array", "rotations"),
    [
        ({"grid": [3, 3], "sequential_rotation": True}, [0, 90, 0, 270, 180, 270, 0, 90, 0]),
        ({"count": 5, "sequential_rotation": True, "rotation": 45}, [45, 135, 225, 315, 45]),
        ({"grid": [1, 3], "sequential_rotation": True}, [0, 90, 180]),
        ({"grid": [2, 1], "rotation": "-45 deg", "sequential_rotation": False}, [-45, -45]),
    ],
)
def test_rotations(array, rotations):
    np.testing.assert_array_equal(design(array).orientations, [[0, 0, each] for each in rotations])


def test_a_spacing_that_is_a_parameter_keeps_the_lattice_and_the_rotations():
    tables = {"vary": {"parameters": {"d": [0.5, 0.9]}}, "goal": {"maximize": "gain"}}
    array = {"grid": [2, 2], "lattice": "triangular", "spacing": "= d", "sequential_rotation": True}
    varied = job(array, **tables).at({"d": 0.8}).design
    np.testing.assert_allclose(neighbour_distances(varied.positions, 2), 0.8)
    assert varied.orientations[:, 2].tolist() == [0, 90, 270, 180]
    with pytest.raises(InputError, match=r"array\.spacing: would change how many"):
        job({"diameter": 3, "spacing": "= d"}, **tables)


@pytest.mark.parametrize(
    ("array", "element", "message"),
    [
        ({"ring": 4, "count": 4}, COSINE, "count and ring are different ways"),
        ({"count": 4, "lattice": "triangular"}, COSINE, "lattice goes with grid or diameter"),
        ({"grid": [2, 2], "radius": 1}, COSINE, "radius goes with ring or cylinder"),
        ({"ring": 4, "arc": 90}, COSINE, "arc goes with cylinder;"),
        ({"file": "a.csv", "sequential_rotation": True}, COSINE, "sequential_rotation goes with"),
        ({"ring": 4, "radius": 1, "spacing": 1}, COSINE, "both set the size"),
        ({"ring": 4, "spacing": [1, 2]}, COSINE, "give one length"),
        ({"ring": [1, 6], "radius": 1}, COSINE, "one radius for each ring"),
        ({"ring": 4, "radius": 0}, COSINE, "radius must be above 0"),
        ({"cylinder": [1, 4]}, COSINE, "at least two elements around"),
        ({"cylinder": [8, 2], "radius": 1, "spacing": [1, 2]}, COSINE, "would not be used"),
        ({"cylinder": [8, 1], "radius": 1, "spacing": 1}, COSINE, "would not be used"),
        ({"cylinder": [100, 100]}, COSINE, "cylinder has 10000 elements"),
        ({"diameter": 0.3}, COSINE, "array.diameter: holds fewer"),
        ({"diameter": 1e9}, COSINE, "array.diameter: holds far more"),
        ({"diameter": 40}, COSINE, "array: has 5025 elements"),
        ({"grid": [64, 33]}, CROSSED, "2112 elements with 4224 ports"),
        ({"cylinder": [4, 1]}, DIPOLE | {"type": "monopole"}, "array.cylinder: a monopole stands upright"),
    ],
)
def test_keys_that_contradict_each_other_or_would_do_nothing_are_refused(array, element, message):
    with pytest.raises(InputError, match=message):
        job(array, element)


def test_a_list_of_ports_serves_as_positions_and_as_weights(tmp_path):
    heading = "beam,port,x_m,y_m,z_m,amplitude,phase_deg,theta_deg,phi_deg,rotation_deg,delay_s"
    rows = ["P2b,1,0,1,4,0,30,0,90", "P1a,0,0,1,1,0,10,20,0", "P2a,1,0,1,3,0,30,0,90", "P1b,0,0,1,2,0,10,20,0"]
    path = tmp_path / "design.csv"
    path.write_text("\n".join([heading, *(f"{beam},{each},1e-10" for beam in (1, 2) for each in rows)]), "utf-8")
    made = job({"file": path, "weights": path, "rotation": 45}, CROSSED, beam=[{"theta": 10}, {"theta": 30}])
    np.testing.assert_array_equal(made.design.positions, [[0, 0, 1], [1, 0, 1]])
    np.testing.assert_array_equal(made.design.orientations, [[10, 20, 45], [30, 0, 135]])
    np.testing.assert_allclose(made.given_weights()[0], [[1, 2, 3, 4]] * 2)


@pytest.mark.parametrize(
    "weights",
    [
        "port,amplitude\nrightb,4\nlefta,1\nrighta,3\nleftb,2\n",
        "port,amplitude\n4,4\n1,1\n3,3\n2,2\n",
        "x,z,amplitude\n0,2,3\n0,2,4\n0,1,1\n0,1,2\n",
    ],
)
def test_weights_find_both_ports_of_an_element_by_name_number_or_place(tmp_path, weights):
    (tmp_path / "a.csv").write_text("name,x,z\nleft,0,1\nright,0,2\n", "utf-8")
    (tmp_path / "w.csv").write_text(weights, "utf-8")
    made = job({"file": tmp_path / "a.csv", "weights": tmp_path / "w.csv"}, CROSSED)
    np.testing.assert_allclose(made.given_weights()[0], [[1, 2, 3, 4]])


def imported(tmp_path, response, array):
    save_response(response, tmp_path / "data.npz")
    return job(array, None, solver={"name": "files", "path": tmp_path / "data.npz"})


def test_a_table_s_angles_only_describe_a_whole_imported_array_and_keys_cannot_turn_it(tmp_path):
    (tmp_path / "a.csv").write_text("x,rotation\n0,0\n1,90\n", "utf-8")
    described = imported(tmp_path, isotropic(row([0, 1])), {"file": tmp_path / "a.csv"})
    check_job(described)
    assert not described.design.is_turned
    assert "the angles are not applied" in described.readings[0]
    with pytest.raises(InputError, match=r"array: .*turn"):
        check_job(imported(tmp_path, isotropic(row([0, 1])), {"file": tmp_path / "a.csv", "rotation": 45}))


def test_two_rows_at_each_position_of_unpaired_data_ask_for_the_pairs(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,0\n0,0\n1,0\n1,0\n", "utf-8")
    with pytest.raises(InputError, match='pairs = "adjacent"'):
        imported(tmp_path, isotropic(row([0, 0.1, 1, 1.1])), {"file": tmp_path / "a.csv"})


def test_a_list_of_ports_places_and_turns_one_imported_element_with_two_ports(tmp_path):
    (tmp_path / "a.csv").write_text("port,x,rotation\nP1a,0,0\nP1b,0,0\nP2a,1,90\nP2b,1,90\n", "utf-8")
    made = imported(tmp_path, ideal_response(design({"count": 1}, CROSSED)), {"file": tmp_path / "a.csv"})
    response = made.project.solver.solve(made.design, tmp_path, print)
    zenith = response.local_fields(np.array([[0, 0, 1.0]]))[:, 0]
    np.testing.assert_allclose(zenith / zenith[0, 1], [[0, 1], [-1, 0], [-1, 0], [0, -1]], atol=1e-4)
