"""What an engineer should know of a design before building it, whether or not any goal covers that."""

from mlaas.results.cautions import aim, hardware, lobes
from mlaas.results.studies import Studies

_KINDS = (
    aim.facing_elsewhere,
    aim.pointing,
    aim.squinting_null,
    aim.cost_in_gain,
    lobes.higher_lobe,
    lobes.uncounted_lobe,
    lobes.cross_polar_lobe,
    lobes.missed_taper,
    lobes.unchecked_mask,
    hardware.reflection,
    hardware.unbalanced_power,
    hardware.doubtful_efficiency,
    hardware.poor_yield,
)


def cautions(studies: Studies) -> list[str]:
    """At most a sentence of each kind, on the beam that is worst in it."""
    # The lobes of a pattern that is mostly missing would only hide the cause.
    return list(aim.wrong_polarisation(studies)) or [sentence for kind in _KINDS for sentence in kind(studies)]
