"""Seeded beams and goals for an array as it is built, with limits near what plain steering gives it."""

import math

import numpy as np
from scipy.constants import speed_of_light

from tests.verdicts.built_hardware import BuiltHardware
from tests.verdicts.judge import Judge
from tests.verdicts.regions import AzimuthCut, Cap, Cosines, contains
from tests.verdicts.sphere import angles_of, direction
from tests.verdicts.tables import aims_of, dbm, frequencies, mask_tables, theta_phi

FLAT = ("row", "panel", "aperture", "ring")


class BuiltProject(BuiltHardware):
    def __init__(self, seed):
        super().__init__(seed)
        self.vary, self.goal = self.tables["vary"], self.tables["goal"] = {}, {}
        self.choose_method()
        self.choose_aims()
        for beam in self.beams:
            self.choose_polarisation(beam)
        self.judge = self.rough_judge()
        self.choose_shapes()
        self.choose_goals()
        if self.chance(0.15):
            self.tables["report"] = {"coverage": self.pick([5, 50, 100], [60, 80, 95], [20, 100])}
        free = len(self.beams) == 1 and not {"mask", "nulls"} & set(self.beams[0]) and "region" not in self.tables
        if free and self.chance(0.15):
            self.scan()
        self.tables = {name: table for name, table in self.tables.items() if table}

    def choose_method(self):
        if self.convex:
            self.tapered = self.moving = False
            self.vary["excitation"] = self.pick("complex", "complex", "complex", "amplitude")
            return
        flat = self.family in ("row", "panel", "aperture") and "file" not in self.feed
        self.tapered = flat and not ("lattice" in self.array and "grid" in self.array)
        self.tapered = self.tapered and self.chance(0.45 if self.family == "aperture" else 0.14)
        self.moving = self.family == "row" and not self.tapered and self.array["count"] <= 6
        self.moving = self.moving and not {"subarray", "file", "delay_subarray"} & set(self.feed) and self.chance(0.15)
        odds = (
            {"complex": 1, "amplitude": 1}
            if self.tapered
            else {"complex": 50, "uniform": 24, "phase": 12, "amplitude": 14}
        )
        excitation = self.vary["excitation"] = self.weighted(odds)
        if self.tapered:
            method = {"method": "taylor", "sll": self.pick(-20, -25, -30)}
            self.tables["optimizer"] = {"weights": method | ({"nbar": self.pick(3, 5)} if self.chance(0.4) else {})}
        if self.moving:
            half = round(self.aperture * 0.6, 2)
            self.vary["positions"] = {"x": [-half, half], "min_spacing": 0.4}
            self.tables["optimizer"] = {"layout": {"method": "auto", "descents": 1}}
            self.tables["budget"] = {"simulations": 2} if self.wire else {}
        if excitation in ("amplitude", "complex"):
            if self.chance(0.12):
                self.vary["dynamic_range"] = self.pick(10, 15, 20)
            if self.chance(0.1):
                self.vary["attenuator_step"] = self.pick(0.5, 1)
        if excitation in ("phase", "complex") and self.chance(0.14):
            self.vary["phase_bits"] = self.pick(3, 4, 6)

    # The beams

    def choose_aims(self):
        self.level = self.chance(0.7 if self.family == "monopoles" else 0.5)
        self.beams = self.tables["beam"] = [self.aim() for _ in range(self.weighted({1: 85, 2: 15}))]
        if (
            self.family == "cylinder"
            and "arc" not in self.array
            and self.array["cylinder"][0] >= 8
            and self.chance(0.3)
        ):
            for beam in self.beams:
                beam["facing"] = self.pick(62, 83)
        theta, phi = theta_phi(self.beams[0])
        if len(self.beams) == 1 and self.chance(0.15):
            if self.family in FLAT:
                regions = [{"phi": phi}, {"phi": phi, "span": [-70, 70]}, {"phi": phi, "max_theta": 75}]
                self.tables["region"] = self.pick(*regions, *[{"max_theta": 70}] * (self.family != "row"))
            elif self.family in ("cylinder", "monopoles"):
                self.tables["region"] = {"elevation": 90 - theta}
                if self.chance(0.4):
                    self.tables["region"]["span"] = [phi - 100, phi + 100]

    def aim(self):
        if self.family in ("cylinder", "monopoles", "wall"):
            if self.family == "wall":
                azimuth = self.facing + (0 if self.column else self.random.randint(-35, 35))
            else:
                azimuth = self.random.randint(*((-25, 25) if "arc" in self.array else (-180, 200)))
            if self.level and not (self.grounded and self.dipoles):
                return {"azimuth": azimuth}
            return {"azimuth": azimuth, "elevation": self.random.randint(*((8, 30) if self.grounded else (-25, 20)))}
        theta = self.pick(0, self.random.randint(3, 25), self.random.randint(3, 25), self.random.randint(25, 50))
        if self.family == "row":
            return {"theta": theta * self.pick(1, -1)}
        phi = self.pick(0, 0, 30, 45, 90, 135, 200, 270)
        return {"azimuth": phi, "elevation": 90 - theta} if self.chance(0.2) else {"theta": theta, "phi": phi}

    def scan(self):
        """The one beam becomes a scan of three."""
        (beam,) = self.tables.pop("beam")
        key = "theta" if "theta" in beam else "elevation" if self.family == "wall" and self.column else "azimuth"
        self.tables["scan"] = beam | {key: [beam.get(key, 0) + step for step in (0, -7, 6)]}

    def choose_polarisation(self, beam):
        """One that the elements can give."""
        kind, rotation = self.element["type"], self.array.get("rotation", 0)
        if "file" in self.array:
            first = self.array["file"][0]
            rotation = first["rotation"] - (first["phi"] + 90) * (self.family == "wall")
        upright = self.family in ("cylinder", "wall")
        names = {0: "vertical" if upright else "y", 90: "horizontal" if upright else "x"}
        if kind == "monopole":
            choices = ["vertical", 0]
        elif "quadrature" in self.feed:
            choices = [self.feed["quadrature"]]
        elif "sequential_rotation" in self.array:
            choices = ["rhcp", "lhcp", "rhcp", "lhcp", names[0], 45]
        elif self.two_ports and self.chance(0.55):
            choices = ["rhcp", "lhcp", "rhcp", "lhcp", *names.values(), 45, -20]
        else:
            if self.two_ports:
                beam["port"] = self.pick("a", "b")
                rotation -= 90 * (beam["port"] == "b")
            choices = [rotation, rotation, names.get(rotation % 180, rotation), rotation + 15]
        if self.chance(0.85) or self.convex:
            beam["polarisation"] = self.pick(*choices)

    def rough_judge(self):
        """Of textbook elements at the design frequency."""
        tables = self.tables | {"solver": {"name": "ideal"}, "frequency": f"{frequencies(self.tables)[0] / 1e9} GHz"}
        lift = self.grounded and self.dipoles and "file" not in self.array
        sites = self.layout.sites + np.array([0, 0, lift * (0.5 if self.family == "cylinder" else 0.25)])
        return Judge(tables, sites * speed_of_light / frequencies(tables)[0])

    def rough_gain(self, beam):
        """With the best phases and equal amplitudes."""
        array, aim, feed = self.judge.arrays[0], aims_of(beam)[0], self.judge.feed
        fields = np.linalg.norm(array.fields(aim) @ feed.shares, axis=0)[feed.usable(beam)]
        fields = fields[fields >= fields.max() / 2.1]
        split = self.two_ports and "port" not in beam and "quadrature" not in self.feed
        halved = split or ("sequential_rotation" in self.array and not self.two_ports)
        gain = 10 * math.log10(max(fields.sum() ** 2 / len(fields), 0.1)) - 3 * halved - self.wire
        shaped = any("lower" in mask or mask["shape"] == "flat_top" for mask in mask_tables(beam))
        return gain - 3 * ("difference" in beam) - 3 * shaped - 0.5

    def rough_power(self, beam):
        """In dBm, with every control at its most."""
        controls = self.judge.feed.usable(beam).sum()
        return dbm(self.feed["max_power"]) + 10 * math.log10(controls) - 3 * (self.family == "cylinder")

    def choose_shapes(self):
        region = self.judge.region
        self.in_uv = isinstance(region.chart, Cosines)
        odds = {None: 34, "difference": 45 if self.tapered else 17, "off_axis": 14, "cut_mask": 11, "null": 8}
        if isinstance(region, Cap):
            odds["footprint"] = 25
        elif not self.tapered:
            odds["flat_top"] = 6
        if self.convex:
            odds = {key: share for key, share in odds.items() if key not in ("difference", "flat_top")}
        for beam in self.beams:
            if self.chance(0.65) or self.convex:
                beam["main_lobe"] = round(min(self.between(1.0, 1.7) / self.aperture, 0.75 if self.in_uv else 1.5), 3)
            if (extra := self.weighted(odds)) is not None:
                getattr(self, f"add_{extra}")(beam)

    def away(self, beam, widths):
        """Directions in the region that lie so many beamwidths from the aim."""
        region, degrees = self.judge.region, min(57 * widths / self.aperture, 150)
        directions = region.travel(aims_of(beam)[0], region.bearings(12), degrees)
        return directions[contains(region, directions)]

    def bounds(self, beam):
        """A mask's unit, and the level of the beam's peak in it."""
        unit = self.pick("dB", "dBi", "dBi", *["dBm", "dBW", "dBm"] * ("max_power" in self.feed))
        if unit == "dB" or self.convex:
            return {}, 0
        power = 0 if unit == "dBi" else self.rough_power(beam) - 30 * (unit == "dBW")
        return {"unit": unit}, round(2 * (self.rough_gain(beam) + power)) / 2

    def add_difference(self, beam):
        region, feed, phi = self.judge.region, self.judge.feed, theta_phi(beam)[1]
        if self.family in (*FLAT, "arch"):
            planes = ["x", "y", *[30] * (not self.tapered or self.family == "aperture")]
            planes = planes if isinstance(region, Cap) else [{0: "x", 90: "y"}.get(phi, phi)]
            axes = {plane: direction(90, {"x": 0, "y": 90}.get(plane, plane)) for plane in planes}
        else:
            axes = {"azimuth": direction(90, phi + 90), "elevation": direction()}
            if not isinstance(region, Cap):
                del axes["elevation" if isinstance(region, AzimuthCut) else "azimuth"]
        planes = [plane for plane, axis in axes.items() if np.ptp(feed.middles @ axis) > 1e-3]
        if self.family == "cylinder" and "arc" not in self.array and len(set(feed.middles[:, 0].round(6))) < 4:
            planes = []  # only one column would face the beam
        if planes and (self.family in (*FLAT, "wall", "cylinder", "monopoles")) and (not self.tapered or phi % 90 == 0):
            beam["difference"] = self.pick(*planes)
            if self.tapered:
                self.tables["optimizer"]["weights"]["method"] = self.pick("taylor", "bayliss")
            if "main_lobe" in beam:
                beam["main_lobe"] = round(min(1.5 * beam["main_lobe"], 0.9 if self.in_uv else 1.9), 3)

    def add_null(self, beam):
        directions = self.away(beam, self.between(1.4, 2.5))
        if len(directions):
            theta, phi = (round(float(angle), 6) for angle in angles_of(self.pick(*directions)))
            null = {"theta": theta, "phi": phi} if self.in_uv else {"azimuth": phi, "elevation": 90 - theta}
            beam["nulls"] = [null | {"depth": self.pick(-25, -35)} | ({"radius": 0.03} if self.chance(0.4) else {})]

    def add_off_axis(self, beam):
        widths = self.between(1.1, 1.8)
        start, (unit, peak) = round(57 * widths / self.aperture), self.bounds(beam)
        if start < 80 and len(self.away(beam, widths * 1.2)):
            near = peak + self.between(-16, -4, 0)
            rows = [[start, "", near], [self.pick(90, 120, 180), "", near - self.pick(0, 4, 8)]]
            beam["mask"] = {"shape": "table", "along": "off_axis", "rows": rows, **unit}

    def span_beside(self, beam, start, length):
        """A mask's `along`, and its first and last angle so many degrees from the aim; or None outside the region."""
        theta, phi = theta_phi(beam)
        region = self.judge.region
        along = "phi" if isinstance(region, AzimuthCut) or (self.family == "cylinder" and self.chance(0.5)) else "theta"
        side = self.pick(1, -1)
        ends = sorted((phi if along == "phi" else theta) + side * np.array([start, start + length]))
        angles = np.linspace(*ends, 20)
        inside = contains(region, direction(theta, angles) if along == "phi" else direction(angles, phi)).all()
        if along == "theta" and self.family == "wall" and 0 <= ends[0] <= ends[1] <= 180:
            along, ends = "elevation", [90 - ends[1], 90 - ends[0]]
        return (along, [int(end) for end in ends]) if inside and (along == "phi" or max(np.abs(ends)) <= 180) else None

    def add_cut_mask(self, beam):
        """A ceiling on one side of the beam, and perhaps a floor across it."""
        span = self.span_beside(beam, round(57 * self.between(1.1, 1.8) / self.aperture), self.random.randint(10, 30))
        if span is not None:
            (along, ends), (unit, peak) = span, self.bounds(beam)
            rows = [[end, "", peak + self.between(-20, -6, 0)] for end in ends]
            beam["mask"] = {"shape": "table", "along": along, "rows": rows, **unit}
            if unit and "main_lobe" in beam and self.chance(0.4):
                theta, phi = theta_phi(beam)
                aim, half = (
                    {"theta": theta, "phi": phi, "elevation": 90 - theta}[along],
                    min(round(15 / self.aperture), 8),
                )
                rows = [[aim + side * half, peak - self.pick(2, 4), ""] for side in (-1, 1)]
                beam["mask"] = [beam["mask"], {"shape": "table", "along": along, "rows": rows, **unit}]

    def add_flat_top(self, beam):
        half = min(round(57 * self.between(0.5, 0.9) / self.aperture), 50)
        if (span := self.span_beside(beam, -half, 2 * half)) is not None:
            beam["mask"] = {"shape": "flat_top", span[0]: span[1], "ripple": self.pick(1, 2, 3)}
            beam["main_lobe"] = round(min(self.between(0.9, 1.4) / self.aperture, 0.5 if self.in_uv else 1), 3)

    def polygon(self, centre, size):
        """Three to five corners about a direction, or None if they leave the region."""
        count, start = self.pick(3, 4, 5), self.between(0, 360)
        corners = size * direction(90, start + np.arange(count) * 360 / count)[:, :2]
        corners *= [[self.between(0.7, 1)] for _ in corners]
        if self.in_uv and self.chance(0.8):
            corners = (centre[:2] + corners).round(3)
            return {"uv": corners.tolist()} if np.linalg.norm(corners, axis=1).max() < 0.93 else None
        theta, phi = angles_of(centre)
        corners = (np.array([phi, 90 - theta]) + np.degrees(corners)).round(1)
        inside = contains(self.judge.region, direction(90 - corners[:, 1], corners[:, 0])).all()
        return {"azimuth_elevation": corners.tolist()} if inside and np.abs(corners[:, 1]).max() < 80 else None

    def add_footprint(self, beam):
        masks, (unit, peak) = [], self.bounds(beam)
        covered = self.polygon(aims_of(beam)[0], min(self.between(0.3, 0.6) / self.aperture, 0.4))
        if covered and self.chance(0.7) and not self.convex:
            masks.append({"shape": "footprint", **covered, "lower": peak - self.pick(2, 3, 5), **unit})
            beam["main_lobe"] = round(min(self.between(0.8, 1.3) / self.aperture, 0.5 if self.in_uv else 1), 3)
        directions = self.away(beam, self.between(1.5, 2))
        if len(directions) and (spared := self.polygon(self.pick(*directions), 0.12)):
            masks.append({"shape": "footprint", **spared, "upper": peak - self.pick(12, 18, 25), **unit})
        if masks:
            beam["mask"] = masks

    # The goals

    def choose_goals(self):
        beams, goal = self.beams, self.goal
        gain = min(map(self.rough_gain, beams))
        differences = [beam for beam in beams if "difference" in beam]
        circular = any(beam.get("polarisation") in ("rhcp", "lhcp") for beam in beams)
        pencils = any("difference" not in beam and "mask" not in beam for beam in beams)
        tapered = self.vary["excitation"] in ("amplitude", "complex")
        lowest_sll = (-19 if tapered else -12) if self.family in ("row", "panel", "aperture") else -8
        limits = {
            "gain": (0.25, round(gain + self.between(-4, 0), 1)),
            "sll": (0.4, self.between(lowest_sll, -2, 0)),
            "cross_polar": (0.25 * all("polarisation" in beam for beam in beams), self.between(-25, -6, 0)),
            "axial_ratio": (0.6 * circular, self.pick(0.5, 1, 3, 6)),
            "arc": (0.3 * self.wire, self.between(-10, -2, 1)),
            "pointing": (0.12 * (pencils and not self.convex), self.between(0.5, 5, 1)),
            "null_depth": (0.4 * bool(differences), self.pick(-20, -25, -40)),
            "slope": (0.4 * bool(differences), round(10 ** (gain / 20) * self.aperture * self.between(0.015, 0.04), 3)),
        }
        if "max_power" in self.feed:
            eirp = min(self.rough_gain(beam) + self.rough_power(beam) for beam in beams) + self.between(-6, 0)
            limits["eirp"] = 0.5, self.pick(f"{eirp:.1f} dBm", f"{eirp - 30:.1f} dBW")
        goal |= {key: limit for key, (share, limit) in limits.items() if self.chance(share)}
        odds = {None: 60, "sll": 10, "gain": 12, "eirp": 25 * ("max_power" in self.feed)}
        choice = self.weighted(
            odds | {"directivity": 4 * (not self.convex), "slope": 20 * (len(differences) == len(beams))}
        )
        if choice is not None or self.moving:
            goal["maximize" if choice not in ("sll", None) else "minimize"] = choice or "sll"
        if choice in ("sll", "directivity"):
            goal.setdefault("gain", limits["gain"][1])
