"""Pydantic's validation errors in plain words: the key as it was typed, what is wrong, and what to do."""

import re
import reprlib
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError
from pydantic_core.core_schema import ErrorType

from array_model.base.errors import InputError
from array_model.base.spelling import respelt_in_any_case

_MOST_PROBLEMS = 8
_REMEDIES = {
    "missing": "is missing; add it",
    "model_type": "must be a table of keys, written as [name] or as name = { key = value }",
    "model_attributes_type": "must be a table of keys, written as [name] or as name = { key = value }",
    "tuple_type": "must be a list; write it in square brackets",
    "float_type": "must be a plain number; write it without quotes or a unit",
    "int_type": "must be a whole number; write it without quotes or a decimal point",
    "finite_number": "must be a finite number; write one",
}
_WANTED_IN_PYTHON = {
    "model_type": "a dict",
    "model_attributes_type": "a dict",
    "tuple_type": "a list",
    "float_type": "a plain number",
    "int_type": "a whole number",
    "finite_number": "a finite number",
}


class UnknownKey(ValueError):
    def __init__(self, key: str, remedy: str) -> None:
        super().__init__(f"there is no such key; {remedy}")
        self.key, self.remedy = key, remedy

    def __reduce__(self) -> tuple[type["UnknownKey"], tuple[str, str]]:
        return UnknownKey, (self.key, self.remedy)


class InvalidKeywords(ValidationError, InputError):  # type: ignore[misc]  # Final in pydantic's stubs only.
    """Bad keywords to a constructor such as ``Beam``. A program may catch it as either of its bases."""

    message = ""

    @classmethod
    def of(cls, error: ValidationError, keywords: dict[str, Any]) -> "InvalidKeywords":
        details: list[Any] = error.errors()
        for each in details:
            if each["type"] not in get_args(ErrorType):
                each["type"] = PydanticCustomError(each["type"], each["msg"])
        invalid = cls.from_exception_data(error.title, details)
        invalid.message = describe(error, keywords, in_python=True)
        return invalid

    def __str__(self) -> str:
        return self.message or super().__str__()


def describe(error: ValidationError, data: Any, in_python: bool = False) -> str:
    """A line for each key at fault in ``data``. The remedies are for a project file, unless ``in_python``."""
    lines: dict[str, str] = {}
    for problem in error.errors():
        if _follows_from_another(problem, error):
            continue
        key, typed = _locate(problem, data)
        if in_python and problem["type"] in _WANTED_IN_PYTHON:
            remedy = f"got {reprlib.repr(problem['input'])}; give {_WANTED_IN_PYTHON[problem['type']]}"
        else:
            remedy = _remedy(problem, typed)
        lines.setdefault(key, f"{key or error.title}: {remedy}")
    return "\n".join(list(lines.values())[:_MOST_PROBLEMS])


def _follows_from_another(problem: ErrorDetails, error: ValidationError) -> bool:
    """A list is also called too short when its items were refused."""
    depth = len(problem["loc"])
    inner = (len(each["loc"]) > depth and each["loc"][:depth] == problem["loc"] for each in error.errors())
    return problem["type"] == "too_short" and any(inner)


def _locate(problem: ErrorDetails, data: Any) -> tuple[str, Any]:
    """The key and its value as the user wrote them: without the types tried, and with lists counted from one."""
    key = ""
    for depth, part in enumerate(problem["loc"], 1):
        if isinstance(part, int):
            if isinstance(data, list):
                key, data = f"{key}[{part + 1}]", data[part] if part < len(data) else None
        elif isinstance(data, dict) and (typed := respelt_in_any_case(part, map(str, data))) in data:
            key, data = f"{key}.{typed}", data[typed]
        elif problem["type"] == "missing" and depth == len(problem["loc"]):
            key = f"{key}.{part}"
    if isinstance(cause := problem.get("ctx", {}).get("error"), UnknownKey):
        key = f"{key}.{cause.key}"
    return key.lstrip("."), data


def _remedy(problem: ErrorDetails, typed: Any) -> str:
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        key = context["discriminator"].strip("'")
        if kind == "union_tag_not_found":
            return f"{key} is missing; add it"
        return f"there is no {key} {context['tag']!r}; use one of {context['expected_tags']}"
    if kind == "int_type" and isinstance(typed, str) and typed.startswith("="):
        return "an expression cannot stand for a count; write a whole number"
    if kind in _REMEDIES:
        return _REMEDIES[kind]
    wanted = re.sub(r"^(Input|Tuple|Value) should", "it must", problem["msg"]).replace(" after validation", "")
    return f"cannot be {str(typed)[:60]}; {wanted}"
