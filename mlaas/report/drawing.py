"""The look that all the report's pictures share."""

import base64
import io
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

VALIDATED, PREDICTED, IDEAL, LIMIT, PART = "#0b5cad", "#e08a00", "#8a8f98", "#c62828", "#37474f"
MOST_BEAMS = 7


@dataclass(frozen=True)
class Picture:
    caption: str
    source: str


def canvas(rows: int = 1, columns: int = 1, height: float = 3.0) -> tuple[Figure, list[Axes]]:
    """A figure that belongs to no window and no global state; ``height`` is a row's, in inches."""
    figure = Figure(figsize=(9.6, height * rows + 0.3), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for each in axes:
        each.grid(color="#e4e7eb", linewidth=0.7)
        each.set_axisbelow(True)
        each.tick_params(labelsize=9)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def picture(figure: Figure, caption: str) -> Picture:
    """With one legend above, of all the labels in the figure."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        for label, handle in zip(labels, handles, strict=True):
            entries.setdefault(label, handle)
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside upper center",
            ncols=min(len(entries), 5),
            frameon=False,
            fontsize=9,
        )
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    return Picture(caption, "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode("ascii"))


def some_of(count: int, most: int) -> list[int]:
    """Up to ``most`` indices, evenly spread from the first to the last."""
    return sorted({round(step * (count - 1) / max(min(count, most) - 1, 1)) for step in range(min(count, most))})
