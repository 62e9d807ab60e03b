"""The usual headings of tables with a row for each element. One table may hold both positions and weights."""

from array_model.io.tables.headings import Column
from array_model.io.tables.table import Table

_NUMBERED = "(?:name|number|num|no|nr|id|index|idx|label|#)?"
_OF_AN_ELEMENT = "(?:element|elem|antenna|ant|port|feed|source|excitation|weight)?"
_PLACE = "(?:pos|position|coord|coordinate|loc|location|offset|cent(?:er|re)|centroid|mid|ref|axis|0)s?"
_SCALED = "(?:relative|rel|normali[sz]ed|norm)?"


def _coordinate(spellings: str) -> Column:
    return Column(f"{_OF_AN_ELEMENT}(?:{_PLACE}|p)?(?:{spellings})(?:{_PLACE})?", "length")


def _level(spellings: str) -> Column:
    return Column(f"{_SCALED}{_OF_AN_ELEMENT}(?:{spellings})s?(?:weights?|taper|coefficient)?{_SCALED}", "level")


ELEMENT_COLUMNS = {
    "x": _coordinate("x"),
    "y": _coordinate("y"),
    "z": _coordinate("z"),
    "east": Column("e|east|easting", "length"),
    "north": Column("n|north|northing", "length"),
    "up": Column("u|up|height|alt|altitude", "length"),
    "position": Column(f"{_OF_AN_ELEMENT}(?:pos|position|location)", "length"),
    "amplitude": _level("amplitude|ampl|amp"),
    "magnitude": _level("magnitude|mag|abs|abs[aw]|mod|modulus"),
    "voltage": _level("voltage|volt|current"),
    "power": _level("power|pwr|watt|abs[aw][2²]"),
    "attenuation": _level("attenuation|attenuator|atten|attn|att|loss|dsa"),
    "weight": Column(f"{_SCALED}(?:complex)?(?:weight|w|wn|excitation|taper|coefficient|coeff?)s?", "level"),
    "gain": _level("gain|level"),
    "real": Column("(?:w|weights?)?(?:re|real)(?:part|[aw]|weights?)?", "level"),
    "imaginary": Column("(?:w|weights?)?(?:im|imag|imaginary)(?:part|[aw]|weights?)?", "level"),
    "i": Column("i", "level"),
    "q": Column("q", "level"),
    "phase": Column(f"{_SCALED}{_OF_AN_ELEMENT}(?:phase|phs|pha|ph)s?(?:shift|shifter|angle|weights?)?", "angle"),
    "phase lag": Column("phase(?:lag|delay)|lag|minusphase", "angle"),
    "polarity": Column("polarity|sign"),
    "angle": Column("(?:angle|ang|arg|argument|psi|ψ|beta|β)[sn]?|(?:angle|arg)[aw]", "angle"),
    "phi": Column("(?:phi|φ|ϕ)n?", "angle"),
    "theta": Column("theta|θ", "angle"),
    "rotation": Column("(?:element|elem)?(?:rotation|rot)(?:angle)?", "angle"),
    "other angle": Column("gamma|orientation|tilt", "angle"),
    **{f"normal {axis}": Column(f"(?:n|norm|normal){axis}|{axis}normal") for axis in "xyz"},
    "on": Column("on|onoff|enabled?|active"),
    "terminated": Column("terminated"),
    "resistance": Column("resistance", "resistance"),
    "beam": Column(f"beam{_NUMBERED}"),
    "port": Column(f"(?:rf|tx|rx)?(?:port|source|terminal|feed|channel|ch|tx|rx){_NUMBERED}"),
    "element": Column(f"(?:element|elem|el|antenna|ant|station|tile|designator|refdes|ref){_NUMBERED}"),
    "subarray": Column(f"(?:subarray|subarr)s?{_NUMBERED}"),
    "name": Column("name|label"),
    "number": Column("number|num|no|nr|id|index|idx|#"),
    "unit": Column(r"\w*units?"),
    "frequency": Column("frequency|freq|f", "frequency"),
    "row": Column(f"row{_NUMBERED}"),
    "column": Column(f"(?:col|column){_NUMBERED}"),
    "remark": Column(r"(?:comment|note|remark|description)s?\d*|type|reactance|(?:attenuator|phase)code"),
}
COORDINATES = ("x", "y", "z", "east", "north", "up", "position")
LEVELS = ("amplitude", "magnitude", "voltage", "power", "weight", "gain", "attenuation")
NAMES = ("port", "element", "name", "number")
NORMALS = ("normal x", "normal y", "normal z")
# Columns that cannot be a coordinate, an amplitude or a phase under another heading.
_TURNS = ("rotation", "other angle", *NORMALS)
_GROUPINGS = ("beam", "subarray", "row", "column")
BOOKKEEPING = (*NAMES, *_TURNS, *_GROUPINGS, "on", "terminated", "resistance", "frequency", "remark")


def is_custom_array(table: Table) -> bool:
    """HFSS's custom array: a count, then rows of x, y, z, amplitude in volts, and phase in radians."""
    names = [column.heading.name for column in table.columns]
    return table.count is not None and len(names) == 5 and names[:3] == ["x", "y", "z"] and names[4] == "phase"


def is_cst_array(table: Table) -> bool:
    """The array table of CST and Antenna Magus, whose last three angles turn each element."""
    headings = [column.heading.text.lower() for column in table.columns]
    return headings[1:] == ["x", "y", "z", "magnitude", "phase", "phi", "theta", "gamma"]
