"""Placing copies of the user's 3D component."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from array_model.geometry.orientation import frames_of
from hfss_bridge.hfss.scripting.desktop import Hfss, done
from hfss_bridge.hfss.scripting.sources import sources_of
from hfss_bridge.hfss.units import length_text


def place_components(
    hfss: Hfss, component: Path, positions: Sequence[Sequence[float]], orientations: Sequence[Sequence[float]] = ()
) -> tuple[str, ...]:
    """Insert the component with its origin at each position, in metres, and return the sources that this adds.

    orientations: as in ``ArrayDesign``, about the component's origin; none if no copy is turned.
    """
    modeler, before = hfss.modeler, sources_of(hfss).elements
    frames = frames_of(np.reshape(orientations, (-1, 3))).round(12)
    for number, position in enumerate(positions, 1):
        system, origin = f"mlaas_place_{number}", list(map(length_text, position))
        x, y, _ = frames[number - 1].T.tolist() if orientations else (None, None, None)
        done(modeler.create_coordinate_system(origin, name=system, x_pointing=x, y_pointing=y), f"define {system}")
        inserted = modeler.insert_3d_component(str(component), coordinate_system=system, name=f"Element{number}")
        done(inserted, f"insert {component.name}")
    modeler.set_working_coordinate_system("Global")
    return tuple(name for name in sources_of(hfss).elements if name not in before)
