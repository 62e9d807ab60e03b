"""Seeded arrays as they are built: their elements, layouts and feed networks."""

import math

from tests.verdicts.dice import Dice
from tests.verdicts.layouts import TWO_PORTS, Layout, columns_and_rows

FAMILIES = {"row": 24, "panel": 18, "aperture": 9, "ring": 6, "cylinder": 15, "monopoles": 10, "wall": 10, "arch": 8}
# Between centres, so that half-wave dipoles clear each other however they are turned.
CLEAR = 0.56


class BuiltHardware(Dice):
    """`family` says which way the array looks, and `aperture` is its least extent in wavelengths."""

    def __init__(self, seed):
        super().__init__(seed)
        self.family = self.weighted(FAMILIES)
        self.wire = self.family != "aperture" and self.chance(0.6 if self.family == "monopoles" else 0.25)
        # Every sixth project is one whose optimum a convex program can find.
        self.convex = seed % 6 == 0
        self.wire = self.wire and not self.convex
        self.array, self.feed = {}, {}
        self.tables = {"solver": {"name": "wire" if self.wire else "ideal"}, "array": self.array, "feed": self.feed}
        self.choose_element()
        getattr(self, f"build_{self.family}")()
        self.layout = Layout(self.tables)
        self.choose_feed()

    def choose_element(self):
        odds = {"dipole": 25, "crossed_dipole": 20}
        if not self.wire:
            odds |= {"cosine": 30, "dual_patch": 22, "isotropic": 5}
        kind = "monopole" if self.family == "monopoles" else self.weighted(odds)
        self.element = self.tables["element"] = {"type": kind}
        self.two_ports, self.dipoles = kind in TWO_PORTS, "dipole" in kind
        if kind == "cosine" and self.chance(0.6):
            self.element["exponent"] = self.pick(1.5, 2, 3)
        if self.dipoles or kind == "monopole":
            length = self.pick(0.45, 0.47, 0.48) if self.dipoles else self.pick(0.23, 0.24, 0.25)
            self.element |= {"length": length, "radius": self.pick(0.001, 0.002)}
        faces_up = self.family not in ("cylinder", "wall")
        self.grounded = kind == "monopole" or (self.dipoles and self.chance(0.8 if faces_up else 0.15))
        if self.grounded:
            self.tables["platform"] = {"ground": "infinite"}
        self.most = (10 if self.wire else 24) // (1 + self.two_ports)

    def spacing(self):
        if self.dipoles or self.element["type"] == "dual_patch":
            return self.between(CLEAR, 0.7)
        return self.pick(0.5, self.between(0.4, 0.7))

    def turn(self, sequence=0.25):
        if self.chance(sequence):
            self.array["sequential_rotation"] = True
        if self.chance(0.35):
            self.array["rotation"] = self.pick(45, 45, -45, 90, 30, 160)

    def size(self, *choices):
        return self.pick(*(size for size in choices if math.prod(size) <= self.most))

    # The layouts

    def build_row(self):
        (count,) = self.size([4], [4], [5], [6], [8], [9], [12], [16])
        self.array |= {"count": count, "spacing": self.spacing()}
        self.aperture = count * self.array["spacing"]
        self.turn(0.15)

    def build_panel(self):
        grid, spacing = self.size([2, 2], [3, 3], [4, 2], [2, 4], [4, 3], [4, 4], [6, 4]), self.spacing()
        self.array |= {"grid": grid, "spacing": spacing if self.chance(0.6) else [spacing, self.spacing()]}
        self.aperture = min(grid) * spacing
        if self.chance(0.3):
            self.array["lattice"] = "triangular"
        self.turn()

    def build_aperture(self):
        spacing = self.spacing()
        self.aperture = round(
            spacing * self.pick(2.2, 3.1) if self.two_ports else spacing * self.pick(3.6, 4.2, 4.7), 2
        )
        self.array |= {"diameter": self.aperture, "spacing": spacing}
        if self.chance(0.5):
            self.array["lattice"] = "triangular"
        elif self.chance(0.4) and not self.two_ports:
            self.array["grid"] = [6, 6]
        self.turn(0)

    def build_ring(self):
        (count,), spacing = self.size([4], [5], [6], [8], [10]), self.spacing()
        radius = round(spacing / 2 / math.sin(math.pi / count) + 0.01, 2)
        if count >= 6 and count < self.most and self.chance(0.4):
            self.array |= {"ring": [1, count], "radius": [0, radius]}
        else:
            self.array |= {"ring": count} | self.pick({"radius": radius}, {"spacing": spacing})
        self.aperture = 2 * radius + spacing
        self.turn(0.5)

    def build_monopoles(self):
        if self.chance(0.4):
            spacing = self.pick(0.25, 0.25, 0.3, 0.4)
            self.array |= {"grid": self.pick([2, 2], [2, 2], [3, 2]), "spacing": spacing}
            self.aperture = 2 * spacing
        else:
            count = self.pick(4, 5, 6, 8)
            self.array |= {"ring": count, "radius": round(count * self.between(0.05, 0.08), 2)}
            self.aperture = 2 * self.array["radius"] + 0.3

    def build_cylinder(self):
        columns, rows = self.size([4, 1], [5, 1], [8, 1], [12, 1], [16, 1], [4, 2], [6, 2], [8, 2], [12, 2], [6, 4])
        self.array |= {"cylinder": [columns, rows]} | ({"spacing": self.spacing()} if rows > 1 else {})
        between = 360 / columns
        if self.chance(0.4):
            self.array["arc"] = self.pick(60, 90, 120, 150)
            between = self.array["arc"] / (columns - 1)
        # Turned dipoles on a tight curve come closer at their tips than at their centres.
        self.array["radius"] = round(self.spacing() / 2 / math.sin(math.radians(between / 2)) + 0.02, 2)
        across = 2 * self.array["radius"] * math.sin(math.radians(min(self.array.get("arc", 120), 120) / 2)) + 0.5
        self.aperture = across if rows == 1 else min(across, rows * self.array["spacing"])
        self.turn(0.06)

    def build_wall(self):
        """A base station's panel or column, upright or tipped down."""
        columns, rows = self.size([1, 4], [1, 5], [1, 8], [1, 10], [2, 2], [2, 4], [4, 4], [4, 1], [8, 1])
        self.facing, spacing, slant = self.pick(0, 0, 90, 210), self.spacing(), self.pick(0, 45, 45, 90)
        across = (-math.sin(math.radians(self.facing)), math.cos(math.radians(self.facing)))
        angles = {"theta": self.pick(90, 90, 90, 100), "phi": self.facing, "rotation": self.facing + 90 + slant}
        self.array["file"] = [
            {"x": c * spacing * across[0], "y": c * spacing * across[1], "z": 0.6 + r * spacing, **angles}
            for r in range(rows)
            for c in range(columns)
        ]
        self.column, self.aperture = columns == 1, spacing * min(count for count in (columns, rows) if count > 1)

    def build_arch(self):
        """Elements on a fuselage or a dome, each facing outward."""
        columns, rows = self.size([4, 1], [5, 1], [8, 1], [3, 2], [4, 2], [4, 3])
        spacing, step, rotation = self.spacing(), self.pick(8, 12, 15), self.pick(0, 0, 90, 25)
        radius, dome = spacing / math.radians(step) * 1.02, rows > 1 and self.chance(0.4)
        self.array["file"] = []
        for row in range(rows):
            for column in range(columns):
                lean, y = math.radians(step * (column - (columns - 1) / 2)), (row - (rows - 1) / 2) * spacing
                normal = (math.sin(lean), dome * y / radius, math.cos(lean))
                site = {"x": radius * normal[0], "y": y, "z": radius * (normal[2] - 0.55) + 0.3}
                theta, phi = math.atan2(math.hypot(*normal[:2]), normal[2]), math.atan2(normal[1], normal[0])
                angles = {"theta": math.degrees(theta), "phi": math.degrees(phi), "rotation": rotation}
                self.array["file"].append({key: round(value, 4) for key, value in (site | angles).items()})
        self.aperture = spacing * (rows if rows > 1 else columns)

    # The feed

    def choose_feed(self):
        feed, elements = self.feed, self.layout.elements.max() + 1
        if self.two_ports and self.chance(0.4):
            feed["quadrature"] = self.pick("rhcp", "lhcp")
        blocks = self.blocks()
        if blocks and self.chance(0.3):
            feed["subarray"] = self.pick(*blocks)
        elif elements >= 6 and self.chance(0.15):
            feed["file"] = self.sub_array_table(elements)
        if self.chance(0.45):
            feed["max_power"] = self.pick("20 dBm", "2 W", "250 mW", "3 dBW", 27)
        if self.chance(0.1) and elements >= 6:
            index = self.random.randrange(len(self.layout.names))
            self.array["failed"] = [self.pick(index + 1, self.layout.names[index])]

        steering = self.weighted({"one frequency": 58, "phase": 8, "delay": 25, "per_frequency": 9})
        steering = "one frequency" if self.convex else steering
        centre, sides = self.pick(1.5, 3.5, 10.0, 28.0), self.pick([0, 1], [0, -1], [0, -1, 1])
        spread = self.pick(0.02, 0.05) if self.wire or steering == "phase" else self.pick(0.05, 0.1, 0.2)
        band = [f"{centre * (1 + side * spread):.6g} GHz" for side in sides]
        self.tables["frequency"] = band[0] if steering == "one frequency" else band
        if steering in ("delay", "per_frequency"):
            feed["steering"] = steering
        if steering == "delay":
            within = feed.get("subarray", [1, 1])
            shared = [block for block in blocks if block[0] % within[0] == 0 and block[1] % within[1] == 0]
            if shared and "file" not in feed and self.chance(0.4):
                feed["delay_subarray"] = self.pick(*shared)
            if self.chance(0.4):
                feed["delay_step"] = f"{self.pick(30, 60, 125) / centre:.3g} ps"

    def blocks(self):
        """The sizes of sub-array that fill the array, and leave it something to steer with."""
        if not {"count", "grid", "cylinder"} & set(self.array) or "diameter" in self.array:
            return []
        columns, rows = columns_and_rows(self.array)
        sizes = ([2, 1], [3, 1], [1, 2], [1, 4], [2, 2])
        return [[c, r] for c, r in sizes if columns % c == 0 and rows % r == 0 and columns // c >= 2]

    def sub_array_table(self, elements):
        """Runs of neighbours, of unequal lengths, perhaps with a taper and a tilt built in."""
        rows, tapered, tilt = [], self.chance(0.5), self.pick(0, 0, -20, 15)
        while len(rows) < elements:
            name = f"S{len(rows) + 1}"
            for place in range(min(self.pick(1, 2, 2, 3), elements - len(rows))):
                amplitude = self.pick(1, 0.8, 0.6) if tapered else 1
                rows.append({"subarray": name, "amplitude": amplitude, "phase_deg": tilt * place})
        return rows
