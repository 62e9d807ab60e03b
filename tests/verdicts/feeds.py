"""The feed network of docs/feed.md, as a matrix from the controls' settings to the ports' waves."""

import numpy as np
from scipy.constants import speed_of_light

from tests.verdicts.layouts import columns_and_rows
from tests.verdicts.sphere import angle_between, normalised
from tests.verdicts.tables import aims_of, dbm, frequencies, quantity


class Feed:
    """`shares` is (ports, controls), with nothing for a failed port. `control_of` gives each port's control."""

    def __init__(self, project, layout, metres):
        self.table, self.layout, self.metres = project.get("feed", {}), layout, metres
        self.array, self.band = project["array"], np.array(frequencies(project))
        self.steering = self.table.get("steering", "phase")
        self.max_power = dbm(self.table.get("max_power"))
        self.divides = bool({"subarray", "file", "quadrature"} & set(self.table))
        failed = self.array.get("failed", [])
        self.live = np.array([not {number, name} & set(failed) for number, name in enumerate(layout.names, 1)])

        groups, shares = self._sub_arrays()
        on_b = layout.letters == "b"
        if "quadrature" in self.table:
            shares = shares * np.where(on_b, -1j if self.table["quadrature"] == "rhcp" else 1j, 1)
        else:
            groups = 2 * groups + on_b
        self.control_of = np.unique(groups, return_inverse=True)[1]
        self.members = self.control_of[:, None] == np.arange(self.control_of.max() + 1)
        shares = self.members * shares[:, None]
        self.shares = self.live[:, None] * shares / np.linalg.norm(shares, axis=0)
        self.middles = self.members.T @ metres / self.members.sum(axis=0)[:, None]

    def _sub_arrays(self):
        """Each port's sub-array, and its share before that is scaled."""
        if "file" not in self.table:
            groups = self._blocks(self.table["subarray"]) if "subarray" in self.table else self.layout.elements
            return groups, np.ones(len(groups))
        rows = self.table["file"]
        rows = rows if len(rows) == len(self.live) else [rows[element] for element in self.layout.elements]
        shares = [row.get("amplitude", 1) * np.exp(1j * np.radians(row.get("phase_deg", 0))) for row in rows]
        return np.unique([row["subarray"] for row in rows], return_inverse=True)[1], np.array(shares)

    def _blocks(self, size):
        columns = columns_and_rows(self.array)[0]
        row, column = np.divmod(self.layout.elements, columns)
        return row // size[1] * columns + column // size[0]

    def usable(self, beam):
        """The controls that a beam may drive."""
        ports = self.live & (self.layout.letters == beam["port"]) if "port" in beam else self.live
        facing = angle_between(normalised(self.members.T @ self.layout.normals), aims_of(beam)[0])
        return self.members[ports].any(axis=0) & (facing <= beam.get("facing", 180) + 1e-6)

    def settings(self, waves):
        """Of the controls, as near as any give these waves."""
        return waves @ self.shares.conj() / np.maximum(np.sum(np.abs(self.shares) ** 2, axis=0), 1e-30)

    def incident_dbm(self, waves):
        """At all the ports together, when the strongest control is at its most."""
        return self.max_power + 20 * np.log10(np.linalg.norm(waves) / np.abs(self.settings(waves)).max())

    def geometric_delays(self, aim):
        """For each control, in seconds from the shortest."""
        middles = self.middles
        if "delay_subarray" in self.table:
            blocks = self._blocks(self.table["delay_subarray"])
            middles = np.array([self.metres[blocks == blocks[ports][0]].mean(axis=0) for ports in self.members.T])
        delays = middles @ aim / speed_of_light
        return delays - delays.min()

    def delays(self, aim):
        """The same, as the lines can set them."""
        delays = self.geometric_delays(aim) * (self.steering == "delay")
        return np.round(delays / self.delay_step) * self.delay_step if self.delay_step else delays

    @property
    def delay_step(self):
        return quantity(self.table["delay_step"]) if "delay_step" in self.table else 0

    def across_band(self, waves, port_delays):
        """(frequencies, ports) from the waves at the design frequency."""
        return waves * np.exp(-2j * np.pi * np.outer(self.band - self.band[0], port_delays))
