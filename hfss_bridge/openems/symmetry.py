"""Mirror planes of a model, by which one port's run also gives the results of its mirror images."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import Complex
from hfss_bridge.openems.model import Model


@dataclass(frozen=True, eq=False)
class Mirror:
    """A reflection along x (``axis`` 0) or y (1) that leaves a model as it was.

    ports: (N,), the image of each port. signs: (N,), -1 where that has the opposite polarity to the port there.
    """

    axis: int
    ports: NDArray[np.intp]
    signs: NDArray[np.intp]

    def waves(self, waves: Complex) -> Complex:
        """The image of the waves (..., N) at the ports."""
        return waves[..., self.ports] * self.signs

    def pattern(self, field: Complex) -> Complex:
        """The image of a field (..., P, 2) whose P azimuths, an even number, start from 0 in equal steps."""
        count = field.shape[-2]
        mirrored = ((1 - self.axis) * count // 2 - np.arange(count)) % count
        return field[..., mirrored, :] * np.array([1, -1], np.float32)


def port_sources(model: Model) -> list[tuple[int, tuple[Mirror, ...]]]:
    """For each port, the port whose run gives its results, and the mirrors to apply to that run in turn."""
    mirrors = [mirror for axis in (0, 1) if (mirror := _mirror(model, axis))]
    sources: dict[int, tuple[int, tuple[Mirror, ...]]] = {}
    for port in range(len(model.feeds)):
        if port in sources:
            continue
        sources[port] = port, ()
        for mirror in mirrors:
            for known, (source, path) in list(sources.items()):
                sources.setdefault(int(mirror.ports[known]), (source, (*path, mirror)))
    return [sources[port] for port in range(len(model.feeds))]


def _mirror(model: Model, axis: int) -> Mirror | None:
    """The mirror along an axis, if the model has it. The cells are compared, so no part can be overlooked."""
    cells = np.diff(model.mesh[axis].lines)
    if not np.allclose(cells, cells[::-1], rtol=1e-4, atol=0):
        return None
    if not np.allclose(model.media, np.flip(model.media, axis), rtol=1e-3):
        return None
    for direction, edges in enumerate(model.conducting):
        # The last node along the axis starts no edge along it.
        if not np.array_equal(edges, np.roll(np.flip(edges, axis), -(direction == axis), axis)):
            return None

    boxes = np.array([feed.box for feed in model.feeds])
    images = boxes.copy()
    images[..., axis] = len(cells) - boxes[:, ::-1, axis]
    matches = (images[:, None] == boxes).all(axis=(2, 3))
    if not matches.any(axis=1).all():
        return None
    ports, senses = matches.argmax(axis=1), np.array([feed.sign for feed in model.feeds])
    # A mirror reverses a port that lies along its axis.
    mirrored_senses = np.where([feed.axis == axis for feed in model.feeds], -senses, senses)
    return Mirror(axis, ports, mirrored_senses * senses[ports])
