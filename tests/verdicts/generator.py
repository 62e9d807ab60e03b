"""Whole projects from a seed, as an engineer might write them, with limits near what each array can do."""

import math

import numpy as np

from tests.verdicts.antennas import IdealArray
from tests.verdicts.built_projects import BuiltProject
from tests.verdicts.dice import Dice
from tests.verdicts.sphere import direction

# From this seed on, arrays are as they are built: polarised, turned, curved and fed through networks.
FIRST_BUILT = 100_000
KINDS = {"convex": 33, "search": 37, "classic": 15, "thinning": 7, "moving": 8}


def project(seed):
    """A project's tables. Every length is in wavelengths."""
    return (_Draft if seed < FIRST_BUILT else BuiltProject)(seed).tables


class _Draft(Dice):
    def __init__(self, seed):
        super().__init__(seed)
        self.kind = self.weighted(KINDS)
        self.wire = self.kind != "convex" and self.chance(0.23)
        self.tables = {"frequency": self.frequency(), "solver": {"name": "wire" if self.wire else "ideal"}}
        self.choose_element()
        self.choose_layout()
        getattr(self, f"choose_{self.kind}")()
        self.tables = {name: table for name, table in self.tables.items() if table}

    # The hardware

    def frequency(self):
        centre = self.pick(0.9, 1.0, 2.4, 5.8, 10.0, 28.0)
        if self.kind == "convex" or self.chance(0.72):
            return f"{centre} GHz"
        spread = self.pick(0.01, 0.02, 0.05, 0.1) if self.wire else self.pick(0.01, 0.02, 0.05, 0.1, 0.2)
        sides = self.pick([0, 1], [0, -1], [0, -1, 1])
        return [f"{centre * (1 + side * spread):.6g} GHz" for side in sides]

    def choose_element(self):
        kind = "dipole" if self.wire else self.weighted({"isotropic": 35, "cosine": 40, "dipole": 25})
        self.element = self.tables["element"] = {"type": kind}
        self.grounded = kind == "dipole" and self.chance(0.6)
        if kind == "cosine" and self.chance(0.8):
            self.element["exponent"] = self.pick(0.5, 1, 1.5, 2, 3, 4)
        if kind == "dipole":
            self.element |= {"length": self.pick(0.45, 0.47, 0.48, 0.5), "radius": self.pick(0.001, 0.002, 0.003)}
        if self.wire and self.chance(0.3):
            self.element["impedance"] = 75
        if self.grounded:
            self.tables["platform"] = {"ground": "infinite"}
            if self.chance(0.4):
                self.element["height"] = self.between(0.15, 0.33)

    def choose_layout(self):
        shapes = {"along x": 80, "grid": 20} if self.kind == "moving" else {"along x": 68, "along y": 12, "grid": 20}
        shape = self.weighted(shapes)
        fewest = {"thinning": 6, "moving": 3}.get(self.kind, 1)
        most = (6 if self.wire else 9) if self.kind == "moving" else (10 if self.wire else 24)
        usual = 9 if self.kind == "convex" else fewest + 2
        if self.kind == "thinning":
            most = min(most, 16)
        if shape == "grid":
            side = min(math.isqrt(most + 1), 5)
            self.columns = self.random.randint(3 if self.kind == "thinning" else 2, side)
            self.rows = 2 if self.kind == "moving" else self.random.randint(2, side)
        else:
            count = round(self.random.triangular(fewest - 0.49, most + 0.49, usual))
            self.columns, self.rows = (1, count) if shape == "along y" and count > 1 else (count, 1)
        self.count, self.planar = self.columns * self.rows, shape == "grid"
        self.phi = 90 if self.rows > 1 and not self.planar else 0

        self.dx = self.spacing()
        self.dy = self.dx if self.chance(0.7) else self.spacing()
        if self.element["type"] == "dipole":
            self.dy = max(self.dy, round(self.element["length"] + 0.08, 2))
        if self.rows == 1:
            self.tables["array"] = {"count": self.count, "spacing": self.dx}
        else:
            self.tables["array"] = {"grid": [self.columns, self.rows], "spacing": [self.dx, self.dy]}
        lengths = [count * step for count, step in ((self.columns, self.dx), (self.rows, self.dy)) if count > 1]
        self.aperture = min(lengths, default=0.5)

    def spacing(self):
        if self.kind == "moving":
            return self.between(0.4, 0.7)
        low, high = self.weighted({(0.5, 0.5): 35, (0.35, 0.7): 35, (0.1, 0.35): 15, (0.7, 1.2): 15})
        return self.between(low, high)

    def fail_some(self):
        if self.count >= 4 and self.chance(0.12):
            dead = self.random.sample(range(1, self.count + 1), 2 if self.count > 8 and self.chance(0.4) else 1)
            self.tables["array"]["failed"] = sorted(dead)

    def step_hardware(self):
        vary = self.tables["vary"]
        if vary["excitation"] in ("amplitude", "complex"):
            if self.chance(0.2):
                vary["dynamic_range"] = self.pick(6, 10, 15, 20, 30)
            if self.chance(0.12):
                vary["attenuator_step"] = self.pick(0.25, 0.5, 1, 2)
        if vary["excitation"] in ("phase", "complex") and self.chance(0.17):
            vary["phase_bits"] = self.pick(2, 3, 4, 5, 6)

    # The beams

    def aim(self):
        low, high = self.weighted({(0, 0): 24, (3, 35): 38, (35, 65): 24, (65, 88): 8, (90, 90): 6})
        theta = self.random.randint(low, high) * self.pick(1, 1, -1)
        phi = self.pick(0, 0, 30, 45, 90, 135, 200, 270) if self.planar else self.phi
        return {"theta": theta, "phi": phi}

    def away_from(self, beam, distance):
        """Signed angles in the beam's plane that are so far from it in u-v."""
        return [theta for theta in range(-90, 91) if abs(_sin(theta) - _sin(beam["theta"])) >= distance]

    def beam(self, main_lobe, extras):
        beam = self.aim()
        if self.chance(main_lobe):
            beam["main_lobe"] = round(min(self.between(0.9, 1.9) / self.aperture, self.between(0.6, 0.95)), 3)
        extra = self.weighted({None: 100 - sum(extras.values()), **extras})
        if extra is not None and self.count > 2:
            getattr(self, f"add_{extra}")(beam)
        return beam

    def choose_beams(self, main_lobe, extras):
        count = self.weighted({1: 90, 2: 10} if self.planar or self.kind == "moving" else {1: 78, 2: 15, 3: 7})
        self.beams = self.tables["beam"] = [self.beam(main_lobe, extras) for _ in range(count)]

    def add_also(self, beam):
        angles = [theta for theta in self.away_from(beam, 2.5 / self.aperture) if abs(theta) <= 60]
        if angles:
            beam["also"] = [{"theta": self.pick(*angles), "phi": beam["phi"]}]

    def add_nulls(self, beam):
        angles = self.away_from(beam, self.pick(0.8, 1.5, 1.5) / self.aperture)
        for theta in self.random.sample(angles, min(self.pick(1, 1, 2, 3), len(angles))):
            null = {"theta": theta, "phi": beam["phi"]}
            if self.chance(0.7):
                null["depth"] = self.pick(-25, -30, -35, -50, -60)
            if self.chance(0.4):
                null["radius"] = self.pick(0.01, 0.02, 0.05)
            beam.setdefault("nulls", []).append(null)

    def add_upper_mask(self, beam):
        angles = self.away_from(beam, self.between(1.1, 2.2) / self.aperture)
        left, right = [t for t in angles if t < beam["theta"]], [t for t in angles if t > beam["theta"]]
        near, far = self.between(-32, -12, 0), self.between(-40, -15, 0)
        if len(left) > 1 and len(right) > 1 and self.chance(0.5):
            corners = [(-90, far), (left[-1], near), (left[-1], 0), (right[0], 0), (right[0], near), (90, near)]
        elif len(side := max(left, right, key=len)) > 1:
            start, end = (side[0], side[-1]) if self.chance(0.5) else sorted(self.random.sample(side, 2))
            corners = [(start, near), (end, self.pick(near, far))]
        else:
            return
        beam["mask"] = {"shape": "table", "rows": [[theta, "", upper] for theta, upper in corners]}

    def add_null_fill(self, beam):
        beam["theta"] = self.random.randint(-12, 12)
        start = beam["theta"] + min(round(30 / self.aperture), 30)
        level = self.between(-25, -12, 0)
        rows = [[start, level, ""], [start + self.random.randint(10, 35), level - self.pick(0, 5), ""]]
        beam["mask"] = {"shape": "table", "rows": rows}
        beam["main_lobe"] = round(min(1.4 / self.aperture, 0.6), 3)

    def add_flat_top(self, beam):
        beam["theta"], half = self.pick(0, 0, 10, -20), self.random.randint(8, 30)
        sector = [beam["theta"] - half, beam["theta"] + half]
        beam["mask"] = {"shape": "flat_top", "theta": sector, "ripple": self.pick(0.5, 1, 2, 3)}
        beam["main_lobe"] = round(min(self.between(0.9, 1.6) / self.aperture, 0.4), 3)

    # The goals

    def rough_gain(self):
        """Of the weakest beam, plainly steered with ideal elements."""
        x, y = np.meshgrid(np.arange(self.columns) * self.dx, np.arange(self.rows) * self.dy)
        positions = np.column_stack([x.ravel(), y.ravel(), np.full(self.count, self.element.get("height", 0.25))])
        array, gains = IdealArray(self.element, self.grounded, positions), []
        for beam in self.beams:
            aim = direction(beam["theta"], beam["phi"])
            weights = array.phases(aim).conj() / math.sqrt(self.count)
            radiated = np.vdot(weights, array.overlap @ weights).real
            gain = np.linalg.norm(array.fields(aim) @ weights) ** 2 / max(radiated, 1)
            spread = "also" in beam or beam.get("mask", {}).get("shape") == "flat_top"
            gains.append(10 * math.log10(max(gain, 0.1)) - 4 * spread)
        return min(gains) - self.wire

    def rough_beamwidth(self):
        slant = min(math.cos(math.radians(beam["theta"])) for beam in self.beams)
        return min(51 / self.aperture / max(slant, 0.3), 120)

    def limit(self, key):
        if key in ("gain", "directivity"):
            return round(self.rough_gain() + self.between(-3.5, 0.7), 1)
        if key == "beamwidth":
            widest = round(self.rough_beamwidth() * self.between(0.9, 1.7), 1)
            return widest if self.chance(0.6) else [round(widest * self.between(0.5, 0.9), 1), widest]
        if key == "sll":
            tapered = self.tables["vary"].get("excitation") in ("amplitude", "complex")
            return self.between(-30 if tapered else -16, -8, 0)
        low, high = {"arc": (-14, -3), "cross_polar": (-35, -10), "imbalance": (0.2, 3), "pointing": (0.3, 5)}[key]
        return self.between(low, high, 1)

    def choose_goals(self, odds, improve):
        goal = self.tables["goal"] = {key: self.limit(key) for key, share in odds.items() if self.chance(share)}
        choice = self.weighted({None: 100 - sum(improve.values()), **improve})
        if choice is not None:
            goal["minimize" if choice in ("sll", "arc") else "maximize"] = choice
        # The manual asks for a floor here, though not everyone reads it.
        if "minimize" in goal and self.chance(0.8):
            goal.setdefault("gain", self.limit("gain"))

    def choose_any_goals(self):
        if self.chance(0.1):
            return
        odds = {"gain": 0.35, "directivity": 0.12, "sll": 0.5, "beamwidth": 0.18, "pointing": 0.12}
        odds["arc"] = 0.45 * self.wire
        odds["cross_polar"] = 0.25 if self.element["type"] == "dipole" and self.planar else 0.03
        odds["imbalance"] = 0.6 * any("also" in beam for beam in self.beams)
        if all(beam.get("mask", {}).get("shape") == "flat_top" for beam in self.beams):
            odds["pointing"] = 0
        self.choose_goals(odds, {"sll": 16, "arc": 15 * self.wire, "gain": 10, "directivity": 8})

    # The kinds of job

    def choose_convex(self):
        self.tables["vary"] = {"excitation": self.pick("complex", "complex", "amplitude")}
        self.fail_some()
        limits_side_lobes = self.chance(0.6)
        self.choose_beams(1 if limits_side_lobes else 0.4, {"nulls": 28, "upper_mask": 22})
        self.choose_goals({"gain": 0.3, "sll": limits_side_lobes}, {"gain": 35})

    def choose_search(self):
        self.tables["vary"] = {"excitation": self.weighted({"complex": 50, "phase": 28, "amplitude": 22})}
        self.step_hardware()
        self.fail_some()
        shapes = {} if self.planar else {"null_fill": 7, "flat_top": 8}
        self.choose_beams(0.55, {"also": 10, "nulls": 14, "upper_mask": 10, **shapes})
        self.choose_any_goals()
        if self.chance(0.12):
            self.tables["optimizer"] = {"weights": {"method": "de", "generations": self.pick(5, 20, 40)}}

    def choose_classic(self):
        methods = {"uniform": 50, "chebyshev": 18, "taylor": 14, "closed_form": 50 * self.wire}
        method = self.weighted(methods | {"quasi_newton": 50 * self.wire})
        self.tables["vary"] = {"excitation": "uniform" if method == "uniform" else "complex"}
        if method in ("chebyshev", "taylor"):
            self.tables["vary"]["excitation"] = self.pick("amplitude", "complex")
            self.tables["optimizer"] = {"weights": {"method": method, "sll": self.pick(-20, -25, -30, -40)}}
        elif method != "uniform":
            self.tables["optimizer"] = {"weights": method}
        self.step_hardware()
        self.fail_some()
        self.choose_beams(0.45, {"nulls": 5, "upper_mask": 8})
        self.choose_any_goals()

    def choose_thinning(self):
        thinning = {key: True for key in ("symmetric", "keep_ends") if self.chance(0.3) and not self.planar}
        self.tables["vary"] = {"thinning": thinning}
        self.choose_beams(0.6, {})
        free = self.chance(0.6)
        if not free:
            thinning["on"] = self.count - 2 * self.random.randint(1, max(self.count // 5, 1))
        self.choose_goals({"gain": 1 if free else 0.3, "sll": 0.5, "beamwidth": 0.1}, {"sll": 40})
        if "sll" not in self.tables["goal"]:
            self.tables["goal"]["minimize"] = "sll"
        # The default effort is meant for large arrays, and would take most of a sweep's time.
        if free or self.chance(0.7):
            self.tables["optimizer"] = {"layout": {"method": "auto", "descents": 1}}

    def choose_moving(self):
        half = round((self.columns - 1) * self.dx * self.between(0.55, 0.75), 2)
        positions = {"x": [-half, half], "min_spacing": self.pick(0.25, 0.3, 0.35)}
        if self.planar:
            positions["y"] = [-self.dy, self.dy]
        else:
            positions |= {key: True for key in ("symmetric", "fixed_ends") if self.chance(0.3)}
        excitation = self.weighted({"uniform": 55, "complex": 20, "amplitude": 15, "phase": 10})
        self.tables["vary"] = {"excitation": excitation, "positions": positions}
        method = self.weighted({"auto": 45, "convex": 20, "pso": 20, "ga": 15})
        self.choose_beams(1 if method == "convex" else 0.65, {"nulls": 8 * (method != "convex")})
        if method == "convex":
            self.tables["goal"] = {"sll": self.limit("sll"), "minimize": "sll"}
        else:
            self.choose_any_goals()
            # Elements need something to move for.
            self.tables["goal"] = self.tables.get("goal") or {"minimize": "sll"}
        effort = {"auto": {"descents": 2}, "convex": {"iterations": 5}}.get(method, {"agents": 6, "iterations": 4})
        self.tables["optimizer"] = {"layout": {"method": method, **effort}}
        if self.wire:
            self.tables["budget"] = {"simulations": 2}


def _sin(degrees):
    return math.sin(math.radians(degrees))
