"""Plain steering, as docs/conventions.md defines it."""

import numpy as np
from scipy.constants import speed_of_light

from tests.verdicts.polarisations import Polarisation, component
from tests.verdicts.sphere import direction
from tests.verdicts.tables import aims_of, theta_phi


def split_axis(beam):
    """From one lobe of a difference beam toward the other."""
    theta, phi = theta_phi(beam)
    named = {"x": (90, 0), "y": (90, 90), "azimuth": (90, phi + 90), "elevation": (theta - 90, phi)}
    return direction(*named.get(beam["difference"], (90, beam["difference"])))


def natural_polarisation(feed, array, beam, upright):
    """What is co-polar for a beam that names none; or None if it is a close call, as the manual gives no margin."""
    layout = feed.layout
    if array.element["type"] == "monopole":
        return Polarisation.named("vertical", upright)
    if not layout.turned:
        return Polarisation.named("y", upright)
    toward = aims_of(beam)[0] if layout.tilted else direction()
    fields = array.fields(toward) / array.phases(toward) @ feed.shares[:, feed.usable(beam)]
    first, second = (Polarisation(slant, upright).co(toward) @ layout.frames[0, :, 1] for slant in (0, 90))
    own = np.degrees(np.arctan2(second, first))
    choices = [Polarisation(slant, upright) for slant in (0, -90, own, own + 90, "rhcp", "lhcp", 45, -45)]
    sums = np.array([np.abs(component(choice.co(toward), fields)).sum() for choice in choices])
    best, first_near = np.argmax(sums >= sums.max() * (1 - 1e-9)), np.argmax(sums >= sums.max() * 0.95)
    # Nor does it say which slant is a tilted element's own, or how a sub-array of unlike elements counts.
    unclear = (layout.tilted and best in (2, 3)) or (not layout.alike and bool({"subarray", "file"} & set(feed.table)))
    return choices[best] if best == first_near and not unclear else None


def plain_settings(feed, array, beam, polarisation):
    """The controls' settings at the design frequency. `array` is of textbook elements."""
    aim, on = aims_of(beam)[0], feed.usable(beam)
    aperture = np.ones(len(on), dtype=bool)
    if feed.layout.turned or feed.shares.imag.any():
        fields = component(polarisation.co(aim), array.fields(aim))
        settings = np.exp(-1j * np.angle(fields @ feed.shares))
        on = aperture = _strongest(_strengths(feed, fields) * on)
    else:
        settings = array.phases(aim, feed.middles * feed.band[0] / speed_of_light).conj()
    settings *= on
    if "difference" in beam:
        offsets = feed.middles @ split_axis(beam)
        middle = (offsets[aperture].min() + offsets[aperture].max()) / 2
        settings *= np.sign(np.round(offsets - middle, 9))
    return settings


def _strengths(feed, fields):
    """Of each control's elements, from the ports' fields: a hybrid counts, but not the sub-array's own factor."""
    of_element = np.equal.outer(np.unique(feed.layout.elements), feed.layout.elements)
    powers = np.sum(np.abs((of_element * fields) @ feed.shares) ** 2, axis=0)
    return np.sqrt(powers / np.maximum(np.sum(np.abs(feed.shares) ** 2, axis=0), 1e-30))


def _strongest(sizes):
    """As many controls as give the most gain with equal amplitudes."""
    ranked = np.sort(sizes)[::-1]
    count = np.argmax(np.cumsum(ranked) ** 2 / np.arange(1, len(sizes) + 1))
    return sizes >= ranked[count] * (1 - 1e-9)


def plain_waves(feed, array, beam, polarisation):
    """(frequencies, ports)"""
    aim = aims_of(beam)[0]
    settings, delays = plain_settings(feed, array, beam, polarisation), feed.delays(aim)
    if feed.steering == "per_frequency":
        # Only the geometric part of the phases follows the frequency.
        return feed.across_band(feed.shares @ settings, feed.geometric_delays(aim)[feed.control_of])
    if "delay_subarray" not in feed.table and feed.steering == "delay":
        # No phase shifter makes up for what the lines' steps leave out.
        settings = settings * np.exp(-2j * np.pi * feed.band[0] * (delays - feed.geometric_delays(aim)))
    return feed.across_band(feed.shares @ settings, delays[feed.control_of])
