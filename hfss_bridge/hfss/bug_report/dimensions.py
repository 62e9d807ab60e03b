"""Taking geometry out of calls and messages. Dimensions become zero, so that what is set still reads back the same."""

import json
import re
from contextlib import suppress
from typing import Any

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Calls whose numbers are settings or identifiers. In all others, numbers are taken for dimensions.
_CALLS_WITHOUT_DIMENSIONS = re.compile(
    r"Get(Version|ProcessID|GrpcServerPort|Num\w+|\w*IDs?(By|From)?\w*|\w+By\w*ID|AllSource\w+|Excitations\w*)"
    r"|AreThereSimulationsRunning|ValidateDesign|Analyze|CreateReport|(Insert|Edit)\w*(Setup|Sweep)"
)
_DRAWING = re.compile(r"Create\w+|Insert3DComponent|SweepAlongVector|(Add|Edit)Material|GetData")
_ANY_NUMBER = re.compile(rf"(?<![\w.]){NUMBER}")
_LENGTH = re.compile(rf"(?<![\w.]){NUMBER}(?= ?(?:(?:[fpnumcdk]m|meter|mil|uin|ft|yd)[23]?|wavelengths)\b|in\b)")
_FREQUENCY = re.compile(rf"{NUMBER} ?[kMGT]?Hz")
# A variable's value: in quotes, or to the end of a comment line of a Touchstone file, or else one word.
_ASSIGNED = re.compile(
    r"(?<![\w:])(?!name=)(\$?\w+=')([^'\n]*)|^(! *\$?\w+ = )(.*)|(?<![\w:])(?!name=)(\$?\w+ ?= ?)([^'\"\s=]+)",
    re.MULTILINE,
)
_POINT = re.compile(rf"[(\[] *{NUMBER}(?:[ ,;]+{NUMBER}){{2}} *[)\]]")


def call_without_dimensions(method: str, value: Any) -> Any:
    """A call's arguments, or its answer. Whatever describes a shape or a material is left out altogether."""
    if _CALLS_WITHOUT_DIMENSIONS.fullmatch(method) or isinstance(value, bool | dict | None):
        return value
    if isinstance(value, list):
        return [] if _DRAWING.fullmatch(method) else [call_without_dimensions(method, each) for each in value]
    if not isinstance(value, str):
        return value if method == "GetMessages" else type(value)(0)
    if method == "GetDataModel":
        return _only_the_name(value)
    if method == "ChangeProperty" and _FREQUENCY.fullmatch(value):
        # A parameter's value, which is zero in the step that a replay takes again.
        return _ANY_NUMBER.sub("0", value)
    is_quantity = re.fullmatch(rf"{NUMBER}[A-Za-z_]*", value) or method == "GetVariableValue"
    return _quantity_zeroed(value) if is_quantity else text_without_dimensions(value)


def _only_the_name(data_model: str) -> str:
    """Of all an object's properties, which AEDT gives as JSON, the one that PyAEDT cannot do without."""
    with suppress(ValueError, LookupError, TypeError):
        named = [each for each in json.loads(data_model, strict=False)["properties"] if each["name"] == "Name"]
        return json.dumps(
            {"properties": [{"name": "Name", "value": each["value"]} for each in named]}, ensure_ascii=False
        )
    return "{}"


def text_without_dimensions(text: str) -> str:
    """Zero for every length, and for whatever else a variable is said to hold, except a frequency."""

    def value_zeroed(assigned: re.Match[str]) -> str:
        name, value = (group for group in assigned.groups() if group is not None)
        return name + _quantity_zeroed(value)

    return _ASSIGNED.sub(value_zeroed, _POINT.sub("(0, 0, 0)", _LENGTH.sub("0", text)))


def _quantity_zeroed(text: str) -> str:
    return text if _FREQUENCY.fullmatch(text) else _ANY_NUMBER.sub("0", text)


def zeroed(value: Any) -> Any:
    """Lists and tables of numbers, with the same shape and keys."""
    if isinstance(value, list):
        return [zeroed(each) for each in value]
    return {key: zeroed(each) for key, each in value.items()} if isinstance(value, dict) else 0.0
