"""The kinds of goal, a file for each. A new one needs its file, a line here, and its figure in ``BeamFigures``."""

from array_model.goal.kind import GoalKind
from array_model.goal.kinds.axial_ratio import AxialRatio
from array_model.goal.kinds.beamwidth import Beamwidth, LeastBeamwidth
from array_model.goal.kinds.cross_polar import CrossPolar
from array_model.goal.kinds.difference import NullDepth, Slope
from array_model.goal.kinds.directivity import Directivity
from array_model.goal.kinds.efficiency import Efficiency
from array_model.goal.kinds.eirp import Eirp
from array_model.goal.kinds.gain import Gain
from array_model.goal.kinds.imbalance import Imbalance
from array_model.goal.kinds.mask import MaskBounds
from array_model.goal.kinds.pointing import Pointing
from array_model.goal.kinds.reflection import ActiveReflection
from array_model.goal.kinds.scattering import Isolation, Match
from array_model.goal.kinds.shape import Nulls
from array_model.goal.kinds.side_lobes import SideLobes

# Costs are summed in this order, so reordering changes their rounding, and with it where a search ends.
_IN_ORDER = (
    Gain(),
    Directivity(),
    SideLobes(),
    CrossPolar(),
    ActiveReflection(),
    Imbalance(),
    Nulls(),
    MaskBounds(),
    Beamwidth(),
    LeastBeamwidth(),
    Pointing(),
    Match(),
    Isolation(),
    Efficiency(),
    Eirp(),
    AxialRatio(),
    NullDepth(),
    Slope(),
)
GOAL_KINDS: dict[str, GoalKind] = {kind.name: kind for kind in _IN_ORDER}
