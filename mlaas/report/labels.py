"""How the report words beams, frequencies and regions."""

from array_model.goal.beam import Beam
from array_model.goal.region import Region


def frequency_unit(hertz: float) -> tuple[float, str]:
    """The size in Hz and the name of the unit that suits a frequency."""
    return (1e9, "GHz") if hertz >= 1e9 else (1e6, "MHz")


def frequency_words(*hertz: float) -> str:
    size, unit = frequency_unit(max(hertz))
    return ", ".join(f"{each / size:g}" for each in hertz) + f" {unit}"


def length_words(metres: float) -> str:
    return f"{metres:.4g} m" if metres >= 1 else f"{metres * 1e3:.4g} mm"


def beam_kind(beam: Beam) -> str:
    """What sets it apart besides its aim, if anything does."""
    parts = [] if beam.port is None else [f"port {beam.port}"]
    if (named := beam.polarisation) is not None:
        parts.append(str(beam.reference_polarisation) if isinstance(named, str) else f"slant {named:.4g}°")
    if (plane := beam.difference) is not None:
        parts.append(f"difference in {plane}" if isinstance(plane, str) else f"difference in phi = {plane:.4g}°")
    return ", ".join(parts)


def beam_aim(number: int, beam: Beam, region: Region) -> str:
    """In the angles that the region's pictures have on their axes."""
    if region.in_angles and region.phi is None and beam.theta > 0:
        return f"Beam {number}: azimuth {beam.phi:.4g}°, elevation {90 - beam.theta:.4g}°"
    return f"Beam {number}: theta {beam.theta:.4g}°, phi {beam.phi:.4g}°"


def beam_title(number: int, beam: Beam, region: Region) -> str:
    return ", ".join(filter(None, [beam_aim(number, beam, region), beam_kind(beam)]))


def region_words(region: Region) -> str:
    if region.theta is not None or region.span is not None or region.max_theta == 180:
        return str(region)
    where = "all directions" if region.phi is None else f"the plane phi = {region.phi:g}°"
    return f"{where} up to {region.max_theta:g}° from the zenith"
