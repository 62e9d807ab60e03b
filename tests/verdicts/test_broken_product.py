"""The product is broken in ways that leave it consistent with itself, and the judge must notice."""

import numpy as np
import pytest

from array_model.feed.network import FeedNetwork
from array_model.goal.kinds import mask
from array_model.response import polarisation
from tests.verdicts.checks import examine

TERMINAL = {
    "frequency": ["10 GHz", "11 GHz"],
    "solver": {"name": "ideal"},
    "element": {"type": "dual_patch"},
    "array": {"count": 6, "spacing": 0.56},
    "feed": {"subarray": [2, 1], "quadrature": "rhcp", "max_power": "1 W", "steering": "delay"},
    "beam": [
        {
            "theta": 10,
            "polarisation": "rhcp",
            "mask": {"shape": "table", "along": "off_axis", "unit": "dBW", "rows": [[25, "", 0], [60, "", 0]]},
        }
    ],
}


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)


def swap_the_hands(patch):
    patch.setitem(polarisation._NAMED, "rhcp", polarisation.Polarisation(hand=-1))


def lengthen_the_delays(patch):
    delays = FeedNetwork.delays
    patch.setattr(FeedNetwork, "delays", lambda *arguments: 1.02 * delays(*arguments))


def split_unequally(patch):
    shares = FeedNetwork.shares
    unequal = np.sqrt([1.1, 1.1, 0.9, 0.9])
    patch.setattr(FeedNetwork, "shares", lambda network, count: shares(network, count) * np.resize(unequal, count))


def split_without_sharing_the_power(patch):
    patch.setattr(FeedNetwork, "delivered", lambda network, count: np.full(3, 2.0))


def take_dbw_for_dbm(patch):
    patch.setitem(mask._DBM_PER_UNIT, "dBW", 0.0)


def add_to_the_ceiling(patch):
    patch.setitem(mask._DBM_PER_UNIT, "dBW", 60.0)


def test_the_sound_product_passes(tmp_path):
    assert examine(TERMINAL, tmp_path / "run").findings == []


@pytest.mark.parametrize(
    ("fault", "check", "words"),
    [
        (swap_the_hands, "figures", "axial_ratio_db"),
        (lengthen_the_delays, "hardware", "from the geometric ones"),
        (split_unequally, "hardware", "dividers do not give"),
        (split_without_sharing_the_power, "figures", "eirp_dbm"),
        (take_dbw_for_dbm, "figures", "mask_excess_db"),
        (add_to_the_ceiling, "verdict", "called met, but the margin of mask"),
    ],
)
def test_a_fault_is_caught(fault, check, words, tmp_path, monkeypatch):
    fault(monkeypatch)
    findings = examine(TERMINAL, tmp_path / "run").findings
    assert any(name == check and words in sentence for name, sentence in findings), findings
