"""The keys of ``[solver]`` that say what imported data mean, where their files do not."""

from typing import Annotated

from pydantic import Field

from array_model.base.spec import Number, Spec
from hfss_bridge.exports.phase_centres import PhaseOrigin
from hfss_bridge.exports.terminations import Termination

Positive = Annotated[Number, Field(gt=0)]


class Interpretation(Spec):
    """Each is inferred where it is None.

    incident_power: the watts that drove each pattern. impedance: the ports' for the patterns, in ohm.
    termination: of the other ports. phase_origin: of patterns whose files give no positions.
    """

    incident_power: Positive | None = None
    impedance: Positive | None = None
    termination: Termination | None = None
    phase_origin: PhaseOrigin | None = None
