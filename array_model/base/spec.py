"""The base of every description that a project file can hold, and its quantities with units."""

import difflib
import math
import numbers
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from array_model.base.errors import InputError
from array_model.base.problems import InvalidKeywords, UnknownKey, describe
from array_model.base.spelling import respelt, respelt_in_any_case

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "mil": 25.4e-6, "in": 25.4e-3}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
HERTZ_BY_UNIT = {unit: HERTZ[unit.lower()] for unit in ("Hz", "kHz", "MHz", "GHz", "THz")}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 1e5, 1e13
KIND_KEYS = ("type", "name", "method", "shape")
"""The keys that say which kind of table theirs is."""

_SPELLINGS = {
    "λ": "lambda",
    "wavelength": "lambda",
    "wavelengths": "lambda",
    "µm": "um",
    "μm": "um",
    "mils": "mil",
    "meter": "m",
    "°": "deg",
}
_MISPLACED = (
    "an expression may stand only in [element], [platform] and array.spacing, of a project with [vary.parameters]; "
    "write a number"
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.]*)\s*")


class Spec(BaseModel):
    """An immutable description. Unknown keys are errors; values are held in SI units and degrees."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)

    if not TYPE_CHECKING:  # Type checkers derive each class's keywords from its fields.

        def __init__(self, /, *values: Any, **keywords: Any) -> None:
            if values:
                keys = ", ".join(f"{key}=" for key in type(self).model_fields)
                raise InputError(f"{type(self).__name__}: got {values[0]!r:.60} without a name; give keywords: {keys}")
            try:
                super().__init__(**keywords)
            except ValidationError as error:
                raise InvalidKeywords.of(error, keywords) from None

        # Otherwise pydantic would build nested tables through this constructor too, and lose their context.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        """Forgive letter case and spelling in keys and choices, and name the key that a misspelt one should be."""
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        known, clean, first_typed = {**cls.model_fields, **fields}, {}, dict[str, Any]()
        for typed, value in data.items():
            key = typed if typed in known else respelt_in_any_case(str(typed), known)
            if key not in known:
                close = difflib.get_close_matches(key.lower(), fields, n=1)
                remedy = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(fields)}"
                raise UnknownKey(str(typed), remedy)
            if key in clean:
                raise ValueError(f"{typed} is given twice, also as {first_typed[key]}; remove one")
            clean[key], first_typed[key] = _with_choices_respelt(value, known[key].annotation), typed
        return clean


_Spec = TypeVar("_Spec", bound=Spec)


def _choices(annotation: Any) -> list[str]:
    """The words that a key of this type takes, with those that say which kind a table of this type is."""
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    fields = getattr(annotation, "model_fields", {})
    inner = [*get_args(annotation), *(fields[key].annotation for key in KIND_KEYS if key in fields)]
    return [choice for each in inner for choice in _choices(each)]


def _with_choices_respelt(value: Any, annotation: Any) -> Any:
    if isinstance(value, str):
        return respelt_in_any_case(value, _choices(annotation))
    if isinstance(value, list):
        return [_with_choices_respelt(each, annotation) for each in value]
    if isinstance(value, dict):
        return value | {key: _with_choices_respelt(value[key], annotation) for key in KIND_KEYS if key in value}
    return value


@dataclass(frozen=True)
class Context:
    """What bare lengths and relative paths mean. Without one they are metres and the working folder.

    evaluate: gives the bare number for an expression, where a kind of quantity or a plain number (None) is needed.
    """

    unit: str = "m"
    wavelength: float | None = None
    folder: Path = Path()
    evaluate: Callable[[str, str | None], float] | None = None


def validated(kind: type[_Spec], tables: Any, context: Context) -> _Spec:
    """Tables of a project file as a ``kind``, or an ``InputError`` with a line for each key at fault."""
    try:
        return kind.model_validate(tables, context=context)
    except ValidationError as error:
        raise InputError(describe(error, tables)) from error


def unit_name(text: str) -> str:
    """The standard spelling of a unit as a person types it."""
    lowered = text.strip().lower()
    return _SPELLINGS.get(respelt(lowered, _SPELLINGS), lowered)


def is_expression(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("=")


def split_quantity(value: object, kind: str, example: str) -> tuple[float, str]:
    """A value's number and unit, which is "" if it has none. ``kind`` and ``example`` are for the error."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value), ""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        return float(match[1]), unit_name(match[2])
    if is_expression(value):
        raise ValueError(_MISPLACED)
    point = " with a decimal point" if isinstance(value, str) and "," in value else ""
    raise ValueError(f'{value!r} is not {kind}; write a number{point}, or text such as "{example}"')


def _quantity(value: object, kind: str, scales: dict[str, float], bare: str, example: str) -> float:
    number, unit = split_quantity(value, kind, example)
    unit = unit or bare
    if unit not in scales:
        raise ValueError(f"{value!r} is not in a unit of {kind.split()[-1]}; use one of {', '.join(scales)}")
    if not math.isfinite(number * scales[unit]):
        raise ValueError(f"{value!r} is not a finite number")
    return number * scales[unit]


def parse_length(value: object, context: Context) -> float:
    """Metres, from a bare number in the context's unit or from text such as ``"0.5 lambda"``."""
    scales = METRES if context.wavelength is None else {"lambda": context.wavelength, **METRES}
    return _quantity(value, "a length", scales, context.unit, "12.5 mm")


def parse_frequency(value: object) -> float:
    """Hertz, from a bare number of hertz or from text such as ``"2.4 GHz"``."""
    hertz = _quantity(value, "a frequency", HERTZ, "hz", "2.4 GHz")
    if not LOWEST_FREQUENCY <= hertz <= HIGHEST_FREQUENCY:
        raise ValueError(f'{hertz:g} Hz is outside 100 kHz to 10 THz; write it with its unit, as "2.4 GHz"')
    return hertz


def parse_frequency_step(value: object) -> float:
    """Hertz between two frequencies, which may be far fewer than any frequency has."""
    if (hertz := _quantity(value, "a frequency", HERTZ, "hz", "10 MHz")) <= 0:
        raise ValueError(f'{value!r} is no step; write one above zero, as "10 MHz"')
    return hertz


def _evaluated(value: object, info: ValidationInfo, kind: str | None) -> object:
    """The bare number that an expression stands for. Any other value is left as it is."""
    if not is_expression(value):
        return value
    if (evaluate := getattr(info.context, "evaluate", None)) is None:
        raise ValueError(_MISPLACED)
    return evaluate(value, kind)


def _length(value: object, info: ValidationInfo) -> float:
    return parse_length(_evaluated(value, info, "length"), info.context or Context())


def _number(value: object, info: ValidationInfo) -> object:
    return _evaluated(value, info, None)


def _resistance(value: object, info: ValidationInfo) -> object:
    return _evaluated(value, info, "resistance")


def _angle(value: object) -> float:
    return _quantity(value, "an angle", DEGREES, "deg", "30 deg")


def resolve_path(value: object, info: ValidationInfo) -> Path:
    """An absolute path from one that is relative to the project file, with either kind of slash."""
    if not isinstance(value, str | os.PathLike) or not (text := os.fsdecode(value)).strip():
        raise ValueError(f"{value!r} is not a path; write it in quotes, relative to the project file")
    return ((info.context or Context()).folder / Path(text.replace("\\", "/")).expanduser()).absolute()


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the range runs backwards; write it as [lowest, highest]")
    return span


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Number = Annotated[float, Field(strict=True), BeforeValidator(_number)]
Impedance = Annotated[float, Field(strict=True, gt=0), BeforeValidator(_resistance)]
Count = Annotated[int, Field(strict=True, ge=1)]
Angle = Annotated[float, BeforeValidator(_angle)]
Frequency = Annotated[float, BeforeValidator(parse_frequency)]
Length = Annotated[float, BeforeValidator(_length)]
Size = Annotated[float, Field(gt=0), BeforeValidator(_length)]
Span = Annotated[tuple[Length, Length], AfterValidator(_ascending)]
Point = tuple[Length, Length, Length]
# A run folder records the name alone, and the content's digest beside it, so that both can be moved.
InputPath = Annotated[Path, BeforeValidator(resolve_path), PlainSerializer(lambda path: path.name, when_used="json")]

_Item = TypeVar("_Item")
OneOrMore = Annotated[tuple[_Item, ...], Field(min_length=1), BeforeValidator(_listed)]


def named(key: str) -> Callable[[Any], Any]:
    """A validator that lets a bare name stand for a table with only that name under ``key``."""
    return lambda value: {key: value.strip().lower()} if isinstance(value, str) else value


def word_or_angle(words: Any, meaning: str) -> Callable[[Any], str | float]:
    """A validator for a key that takes one of a ``Literal``'s words, or an angle with a ``meaning``."""

    def parse(value: Any) -> str | float:
        if isinstance(value, str) and value in get_args(words):
            return value
        try:
            return _angle(value)
        except ValueError:
            choices = ", ".join(f'"{word}"' for word in get_args(words))
            raise ValueError(f"{value!r} is not known; use {choices}, or {meaning} in degrees") from None

    return parse
