"""What the report's pictures show, read back from their curves."""

import numpy as np
import pytest
from matplotlib.quiver import Quiver

import mlaas
from tests.support.projects import IDEAL, changed, design

COSINES = changed(IDEAL, element={"type": "cosine"})


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Runs a project, and gives its result, its page and the axes of all its pictures, none of them rendered."""
    panels = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: panels.extend(figure.axes))

    def run(project):
        result = mlaas.run(project, tmp_path)
        return result, (tmp_path / "report.html").read_text(encoding="utf-8"), panels

    return run


def labelled(panels, words):
    return [axes for axes in panels if words in f"{axes.get_xlabel()}; {axes.get_ylabel()}"]


def curve(axes, label):
    return next(line for line in axes.lines if line.get_label() == label).get_xydata().T


def test_a_cylinder_is_unrolled_with_its_slants_and_columns_and_cut_round_its_beam(drawn):
    project = changed(
        IDEAL,
        frequency="50 MHz",
        element={"type": "crossed_dipole", "length": 0.46, "radius": 0.003},
        array={"count": None, "cylinder": [6, 2], "radius": 0.6, "rotation": 45},
        feed={"subarray": [1, 2]},
        beam=[{"azimuth": 180, "port": "a", "polarisation": 45, "main_lobe": 0.5}],
        region={"elevation": 0},
    )
    result, page, panels = drawn(project)
    (unrolled,), (cut,) = labelled(panels, "round the cylinder"), labelled(panels, "azimuth")
    a, b = (each for each in unrolled.collections if isinstance(each, Quiver))
    np.testing.assert_allclose(a.X, np.tile(np.arange(6) * 0.6 * np.pi / 3, 2), atol=1e-6)
    np.testing.assert_allclose(np.degrees(np.arctan2([a.V, b.V], [a.U, b.U])).T, [[135, -135]] * 12)
    links = np.array(unrolled.collections[0].get_segments())
    np.testing.assert_allclose(np.abs(links[:, 1] - links[:, 0]), [[0, 0.5]] * len(links), atol=1e-5)

    azimuth, gain = curve(cut, "ideal elements")
    assert cut.get_xlim() == (0, 360)
    assert gain[azimuth == 180] == pytest.approx(result.beams[0].gain_dbi)
    cross_polar = curve(cut, "cross-polar")[1][np.abs(azimuth - 180) <= np.degrees(0.5)].max() - gain.max()
    assert cross_polar == pytest.approx(result.beams[0].cross_polar_db, abs=0.3)
    assert all(words in page for words in ("at 50 MHz", "5.996 m.", "Judged over the azimuth cut", "port a, slant 45"))


def test_a_difference_beam_is_cut_through_its_lobes_and_not_along_its_null(drawn):
    grid = changed(COSINES, array={"count": None, "grid": [4, 4]}, beam=[{"theta": 20, "difference": "y"}])
    result, _, panels = drawn(grid)
    angles, gain = curve(*labelled(panels, "through both lobes"), "ideal elements")
    assert gain[np.abs(angles).argmin()] < -60
    for side in (angles < 0, angles > 0):
        assert gain[side].max() == pytest.approx(result.beams[0].gain_dbi, abs=0.1)


def test_a_mask_on_eirp_is_drawn_at_its_level_against_the_worst_plane(drawn):
    mask = {"shape": "table", "along": "off_axis", "unit": "dBW", "rows": [[40, "", -5], [180, "", -5]]}
    project = changed(
        COSINES,
        array={"count": None, "grid": [8, 2]},
        feed={"max_power": "20 dBm"},
        beam=[{"mask": mask}],
        report={"coverage": [100]},
    )
    result, _, panels = drawn(project)
    (cut,), (envelope,) = labelled(panels, "theta"), labelled(panels, "angle from the aim")
    incident_dbw = 10 * np.log10(16 * 0.1)
    for axes in (cut, envelope):
        assert np.nanmax(curve(axes, "upper limit")[1]) == pytest.approx(-5 - incident_dbw)
    assert cut.child_axes[0].get_ylabel() == "EIRP (dBW)"

    excess = np.nanmax(curve(envelope, "highest of all planes")[1] - curve(envelope, "upper limit")[1])
    assert excess == pytest.approx(result.beams[0].mask_excess_db, abs=0.1)
    assert np.nanmax(curve(cut, "ideal elements")[1] - curve(cut, "upper limit")[1]) < excess - 0.5
    coverage = [axes.images[0].get_array() for axes in panels if axes.images][-1]
    assert coverage.max() == pytest.approx(result.beams[0].eirp_dbm, abs=0.01)


@pytest.mark.parametrize(("steering", "lowest_peak"), [("phase", 38.7), ("delay", 30)])
def test_the_band_shows_squint_and_delays_and_has_no_empty_panel(drawn, steering, lowest_peak):
    result, _, panels = drawn(changed(IDEAL, frequency=[1e9, 0.8e9], feed={"steering": steering}, beam=[{"theta": 30}]))
    theta, gain = curve(labelled(panels, "theta")[-1], "800 MHz")
    assert theta[gain.argmax()] == pytest.approx(lowest_peak, abs=0.2)
    swept = [axes for axes in labelled(panels, "frequency") if axes.get_visible()]
    assert [np.isfinite(curve(axes, "beam 1")).all() for axes in swept] == [True] * 3
    delays = [curve(axes, "beam 1")[1] for axes in labelled(panels, "delay")]
    np.testing.assert_allclose(delays, [design(result.folder)["delay_s"] * 1e9] if steering == "delay" else [])
