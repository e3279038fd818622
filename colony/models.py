"""What the pydantic models share: strict keys, one-line errors, durations and costs."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from problems.errors import InputError, quote

_UNIT_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_AMOUNT = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)\s*(ms|sec|min|[smhdw])\s*"


def _seconds(duration: object) -> object:
    if not isinstance(duration, str):
        return duration
    text = duration.strip().lower()
    if re.fullmatch(f"(?:{_AMOUNT})+", text):
        return sum(float(amount) * _UNIT_SECONDS[unit] for amount, unit in re.findall(_AMOUNT, text))
    try:
        return float(text)
    except ValueError:
        raise ValueError("expected a duration such as 90s, 10m, 1h30m or 3d") from None


Mode = Literal["sync", "async"]
Seconds = Annotated[float, BeforeValidator(_seconds), Field(gt=0, allow_inf_nan=False)]
Duration = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=3600, allow_inf_nan=False)]
"""A short time, which may be 0."""
RecordedCost = Annotated[int | float, BeforeValidator(lambda cost: math.inf if cost is None else cost)]
"""JSON has no infinity, so "no feasible solution yet" is stored as null."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    choices = list(choices)
    close = get_close_matches(word, choices, 1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(choices)}"


class Model(BaseModel):
    """Users' input. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any], where: str = "") -> Self:
        """Validate, or raise an InputError that names the key."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            # An unknown key is often a misspelling of the one that is reported missing.
            first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
            raise InputError((f"{where}: " if where else "") + cls._explain(first)) from None

    @classmethod
    def _explain(cls, error: Mapping[str, Any]) -> str:
        key = ".".join(str(part) for part in error["loc"] if part not in ("int", "float", "str"))
        if error["type"] == "extra_forbidden":
            hint = f"; {suggestion(key, cls.model_fields)}" if len(error["loc"]) == 1 else ""
            return f"unknown key {quote(key)}{hint}"
        if error["type"] == "missing":
            return f"{key} is missing"
        cause = error["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
        cause = re.sub(r"a valid \w+, unable to parse string as .*", "a number", cause)
        return f"{key} = {quote(error['input'])}: {cause}" if key else cause


class Record(BaseModel):
    """What Colony writes. Later versions may add fields."""

    model_config = ConfigDict(defer_build=True)

    def as_json(self) -> dict[str, Any]:
        """Plain JSON values, with null for an infinite cost."""
        return json.loads(self.model_dump_json())
