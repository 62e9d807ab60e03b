"""Which of the product's capabilities a project uses."""

from tests.verdicts.layouts import Layout
from tests.verdicts.optimum import is_convex
from tests.verdicts.tables import aims_of, beams_of, frequencies, mask_tables, weights_method


def kinds_of(project):
    return {kind for kind, applies in capabilities(project).items() if applies}


def capabilities(project):
    """For each, whether the project uses it."""
    array, vary, feed, goal = (project.get(name, {}) for name in ("array", "vary", "feed", "goal"))
    layout, beams = Layout(project), beams_of(project)
    masks = [mask for beam in beams for mask in mask_tables(beam)]
    named = {beam["polarisation"] for beam in beams if "polarisation" in beam}
    method, stepped = weights_method(project)["method"], bool({"phase_bits", "attenuator_step"} & set(vary))
    return {
        "wire": project["solver"]["name"] == "wire",
        "convex": is_convex(project),
        "band": len(frequencies(project)) > 1,
        "grid": min(array.get("grid", [1])) > 1,
        "thinning": "thinning" in vary,
        "moving": "positions" in vary,
        "turned": layout.turned,
        "tilted": layout.tilted,
        "triangular lattice": "lattice" in array,
        "circular aperture": "diameter" in array,
        "ring": "ring" in array,
        "cylinder": "cylinder" in array,
        "sequential rotation": "sequential_rotation" in array,
        "monopoles": project["element"]["type"] == "monopole",
        "two ports": "b" in layout.letters,
        "azimuth": any("azimuth" in beam for beam in beams),
        "below the horizon": any(aims_of(beam)[0, 2] < -1e-9 for beam in beams),
        "scan": "scan" in project,
        "region": "region" in project,
        "circular polarisation": bool(named & {"rhcp", "lhcp"}),
        "linear polarisation": bool(named - {"rhcp", "lhcp"}),
        "sub-arrays": "subarray" in feed,
        "sub-arrays from a table": "file" in feed,
        "quadrature": "quadrature" in feed,
        "EIRP": "max_power" in feed,
        "delay lines": feed.get("steering") == "delay",
        "shared delay lines": "delay_subarray" in feed,
        "stepped delay lines": "delay_step" in feed,
        "weights for each frequency": feed.get("steering") == "per_frequency",
        "stepped controls": stepped and bool({"subarray", "file", "quadrature"} & set(feed)),
        "mask in dBi": any(mask.get("unit") == "dBi" for mask in masks),
        "mask in EIRP": any(mask.get("unit") in ("dBm", "dBW") for mask in masks),
        "off-axis mask": any(mask.get("along") == "off_axis" for mask in masks),
        "footprint": any(mask["shape"] == "footprint" for mask in masks),
        "difference": any("difference" in beam for beam in beams),
        "Bayliss's taper": method in ("taylor", "bayliss") and any("difference" in beam for beam in beams),
        "circular taper": method in ("taylor", "bayliss") and "diameter" in array,
        "coverage": "coverage" in project.get("report", {}),
        **{f"goal on {key}": key in goal for key in ("cross_polar", "axial_ratio", "eirp", "null_depth", "slope")},
    }
