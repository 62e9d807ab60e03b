"""Touchstone files of versions 1.x, 2.0 and 2.1."""

from hfss_bridge.exports.touchstone.networks import at_frequencies, renormalised
from hfss_bridge.exports.touchstone.reading import SUFFIX, TouchstoneFile, read_touchstone
from hfss_bridge.exports.touchstone.writing import write_touchstone

__all__ = ["SUFFIX", "TouchstoneFile", "at_frequencies", "read_touchstone", "renormalised", "write_touchstone"]
