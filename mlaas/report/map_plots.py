"""Patterns over the sphere, as maps."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from array_model.base.arrays import Mask, Real, decibels, squared
from array_model.base.directions import from_angles, from_uv, to_angles
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.masks import Footprint
from array_model.goal.region import Region
from array_model.response.metrics import far_field
from mlaas.report.drawing import VALIDATED, Picture, canvas, picture, some_of
from mlaas.report.labels import beam_aim, beam_kind, frequency_words, region_words
from mlaas.report.levels import co_polar_dbi, cross_polar_dbi, shows_cross_polar, span_of
from mlaas.results.studies import Coverage, Studies

_MOST_MAPS = 6
_BEAMS_AT_ONCE = 16


class _Map(NamedTuple):
    """In u-v, or in azimuth and elevation. directions: unit vectors (D, 3) of the ``visible`` (Y, X) pixels."""

    region: Region
    directions: Real
    visible: Mask
    edges: tuple[float, float, float, float]

    @classmethod
    def of(cls, region: Region, lobe_width: float) -> "_Map":
        count = int(np.clip(10 / lobe_width, 121, 201))
        if region.in_angles:
            grid = from_angles(np.linspace(region.max_theta, 0, count)[:, None], np.linspace(-180, 180, 2 * count))
            return cls(
                region, grid.reshape(-1, 3), np.ones(grid.shape[:2], bool), (-180, 180, 90 - region.max_theta, 90)
            )
        points = np.stack(np.meshgrid(*[np.linspace(-1, 1, count)] * 2), axis=-1)
        visible = (np.linalg.norm(points, axis=-1) <= 1) & region.contains(from_uv(points))
        return cls(region, from_uv(points)[visible], visible, (-1, 1, -1, 1))

    def place(self, directions: Real) -> tuple[Real, Real]:
        theta, phi = to_angles(directions)
        return ((phi + 180) % 360 - 180, 90 - theta) if self.region.in_angles else (directions[:, 0], directions[:, 1])

    def draw(self, axes: Axes, levels: Real, lowest: float, highest: float) -> AxesImage:
        pixels = np.full(self.visible.shape, np.nan)
        pixels[self.visible] = levels
        across, upward = ("azimuth (degrees)", "elevation (degrees)") if self.region.in_angles else ("u", "v")
        axes.set(xlabel=across, ylabel=upward)
        axes.grid(False)
        return axes.imshow(pixels, origin="lower", extent=self.edges, vmin=lowest, vmax=highest, cmap="magma")

    def panels(self, count: int) -> tuple[Figure, list[Axes]]:
        columns = min(count, 2 if self.region.in_angles or count == 4 else 3)
        height = (4.0, 2.6)[columns - 1] if self.region.in_angles else 3.2 if columns == 3 else 4.0
        figure, panels = canvas(-(-count // columns), columns, height=height)
        figure.set_layout_engine("compressed")
        for unused in panels[count:]:
            unused.set_visible(False)
        return figure, panels[:count]


class _Layer(NamedTuple):
    """One map: the co- or cross-polar part of a beam in dB from its co-polar peak, which is ``peak`` in dBi."""

    number: int
    pattern: BeamPattern
    levels: Real
    peak: float
    is_cross_polar: bool = False

    @property
    def title(self) -> str:
        beam = self.pattern.beam
        parts = ["cross-polar"] if self.is_cross_polar else [beam_kind(beam), f"peak {self.peak:.1f} dBi"]
        return beam_aim(self.number, beam, self.pattern.region) + "\n" + ", ".join(filter(None, parts))


def surface_picture(studies: Studies) -> Picture:
    requirements, frequency = studies.requirements, studies.requirements.frequencies[0]
    patterns = {index + 1: studies.pattern(index, frequency) for index in some_of(len(requirements.beams), _MOST_MAPS)}
    chart = _Map.of(requirements.region, patterns[1].finder.width)
    spans = {number: span_of(studies, pattern) for number, pattern in patterns.items()}
    depth = max(span.peak - span.bottom for span in spans.values())
    layers = []
    for number, pattern in patterns.items():
        gain = co_polar_dbi(pattern, chart.directions)
        peak = max(float(gain.max()), spans[number].peak)  # The true peak may lie between pixels.
        layers.append(_Layer(number, pattern, gain - peak, peak))
        if shows_cross_polar(studies, pattern) and 2 * len(patterns) <= _MOST_MAPS:
            cross = cross_polar_dbi(pattern, chart.directions) - peak
            if cross.max() > -depth:
                layers.append(_Layer(number, pattern, cross, peak, is_cross_polar=True))

    figure, panels = chart.panels(len(layers))
    for axes, layer in zip(panels, layers, strict=True):
        image = chart.draw(axes, layer.levels, -depth, 0)
        axes.set_title(layer.title, loc="left", fontsize=9)
        for lobe in layer.pattern.outlines:
            edge = lobe.edge(0.005)
            axes.plot(*chart.place(edge[chart.region.contains(edge)]), ".", color="#7fe0ff", markersize=1)
        for mask in () if layer.is_cross_polar else layer.pattern.beam.masks:
            if isinstance(mask, Footprint):
                _draw_footprint(axes, chart, mask)
    figure.colorbar(image, ax=panels, label="dB from the beam's peak", shrink=0.9)
    caption = f"The patterns at {frequency_words(frequency)}, over {region_words(chart.region)}."
    caption += " Side lobes count outside the blue outline."
    if any(isinstance(mask, Footprint) for pattern in patterns.values() for mask in pattern.beam.masks):
        caption += " Footprints are outlined in white."
    return picture(figure, caption)


def _draw_footprint(axes: Axes, chart: _Map, footprint: Footprint) -> None:
    across, upward = chart.place(footprint.edge(0.005))
    axes.plot(across, upward, ".", color="white", markersize=1)
    bounds = [f"{sign} {it:g}" for sign, it in (("≥", footprint.lower), ("≤", footprint.upper)) if it is not None]
    axes.annotate(
        f"{', '.join(bounds)} {footprint.unit}",
        (across[upward > upward.max() - 1e-6].mean(), upward.max()),
        xytext=(0, 4),
        textcoords="offset points",
        ha="center",
        fontsize=8,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
    )


def coverage_picture(studies: Studies, coverage: Coverage) -> Picture:
    """The response must surround the array."""
    response, frequency = studies.response, studies.requirements.frequencies[0]
    patterns = [studies.pattern(index, frequency) for index in range(len(studies.requirements.beams))]
    max_theta = min(coverage.max_theta_deg, float(response.theta[-1]))
    chart = _Map.of(Region(max_theta=max_theta, in_angles=max_theta > 90), patterns[0].finder.width)
    best = np.full(len(chart.directions), -np.inf)
    for first in range(0, len(patterns), _BEAMS_AT_ONCE):
        some = patterns[first : first + _BEAMS_AT_ONCE]
        fields = far_field(response, [each.weights for each in some], chart.directions, frequency)
        for pattern, field in zip(some, fields, strict=True):
            power = squared(pattern.beam.counted(field, chart.directions)).sum(axis=-1)
            best = np.maximum(best, decibels(power) + pattern.to_dbi + (pattern.incident_dbm or 0.0))

    figure, (axes,) = chart.panels(1)
    image = chart.draw(axes, best, best.max() - 25, best.max())
    axes.plot(*chart.place(np.array([each.beam.aim for each in patterns])), "+", color=VALIDATED, label="aims")
    quantity = "realized gain" if coverage.unit == "dBi" else "EIRP"
    figure.colorbar(image, label=f"{quantity} ({coverage.unit})", extend="min")
    return picture(figure, f"The {quantity} of the best beam toward each direction, at {frequency_words(frequency)}.")
