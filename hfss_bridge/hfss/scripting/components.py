"""Placing copies of the user's 3D component."""

from collections.abc import Sequence
from pathlib import Path

from array_model.base.errors import InputError
from hfss_bridge.hfss.scripting.desktop import Hfss, done
from hfss_bridge.hfss.scripting.sources import sources_of
from hfss_bridge.hfss.units import length_text


def place_components(hfss: Hfss, component: Path, positions: Sequence[Sequence[float]]) -> tuple[str, ...]:
    """Insert the component with its origin at each position, in metres, and return the sources that this adds."""
    modeler, before = hfss.modeler, sources_of(hfss).elements
    for number, position in enumerate(positions, 1):
        system = f"mlaas_place_{number}"
        done(modeler.create_coordinate_system(list(map(length_text, position)), name=system), f"define {system}")
        inserted = modeler.insert_3d_component(str(component), coordinate_system=system, name=f"Element{number}")
        done(inserted, f"insert {component.name}")
    modeler.set_working_coordinate_system("Global")
    added = tuple(name for name in sources_of(hfss).elements if name not in before)
    if len(added) != len(positions):
        raise InputError(
            f"solver.component: {len(positions)} copies of {component.name} add {len(added)} sources; "
            "give the component exactly one port"
        )
    return added
