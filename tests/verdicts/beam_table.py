"""The rows of beam-table.csv, each a dict by column, as settings of the controls."""

import numpy as np


def control_rows(feed, beam_table, number, hz):
    """One beam's rows at one frequency, by the index of their control."""
    rows = [row for row in beam_table if int(row["beam"]) == number]
    rows = [row for row in rows if np.isclose(float(row.get("frequency_hz", hz)), hz)]
    return {feed.control_of[feed.layout.names.index(ports_behind(row)[0])]: row for row in rows}


def ports_behind(row):
    return row.get("feeds", row["port"]).split()


def tabled(feed, beam_table, number, hz):
    """The controls' settings, as the beam table gives them."""
    settings = np.zeros(len(feed.middles), dtype=complex)
    for control, row in control_rows(feed, beam_table, number, hz).items():
        if int(row["on"]):
            amplitude, phase = 10 ** (-float(row["attenuation_db"]) / 20), np.radians(float(row["phase_deg"]))
            settings[control] = amplitude * np.exp(1j * phase)
    return settings
