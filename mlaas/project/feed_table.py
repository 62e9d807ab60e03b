"""The keys of ``[feed]``."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from array_model.base.power import Delay, Power
from array_model.base.spec import Count, InputPath, Spec
from array_model.feed.network import Steering


def _as_columns_and_rows(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{value!r} is no block of elements; write [columns, rows], such as [4, 1]")
    return value


Block = Annotated[tuple[Count, Count], BeforeValidator(_as_columns_and_rows)]


class FeedTable(Spec):
    subarray: Block | None = None
    file: InputPath | None = None
    quadrature: Literal["rhcp", "lhcp"] | None = None
    max_power: Power | None = None
    steering: Steering = "phase"
    delay_subarray: Block | None = None
    delay_step: Delay | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> "FeedTable":
        if self.subarray and self.file:
            raise ValueError("subarray and file are two ways to give the sub-arrays; keep one")
        for key in ("delay_subarray", "delay_step"):
            if getattr(self, key) and self.steering != "delay":
                raise ValueError(f'{key} describes delay lines; add steering = "delay", or remove it')
        return self

    @property
    def joins_elements(self) -> bool:
        """Whether some hardware is shared between particular elements."""
        return bool(self.subarray or self.file or self.delay_subarray)
