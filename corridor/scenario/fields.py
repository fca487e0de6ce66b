"""The kinds of value that a scenario's keys hold."""

import re
from collections.abc import Generator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from corridor import limits

LONGEST_LABEL = 200
MOST = 1e12  # of any amount
_CONTROL_OR_SURROGATE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")  # Unicode's Cc and Cs


def _by_hour(highest: float, wanted: str = "one number, or 24") -> BeforeValidator:
    def check_one(value: object, place: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{place}must be a number, not {value!r}")
        if not 0 <= value <= highest:
            raise ValueError(f"{place}must be a number from 0 to {highest:,}, not {value}")
        return float(value)

    def check(value: object) -> float | tuple[float, ...]:
        if not isinstance(value, list | tuple):
            return check_one(value, "")
        if len(value) != 24:
            raise ValueError(f"has {len(value)} values. Give {wanted} (the first is 00:00-01:00)")
        return tuple(check_one(one, f"at {hour:02}:00 ") for hour, one in enumerate(value))

    return BeforeValidator(check)


def one_line(text: str) -> str:
    if _CONTROL_OR_SURROGATE.search(text):
        raise ValueError("must be one line of text, without control characters")
    return text


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {value}")
    return value


class Numbers(dict[str, int | float]):
    """Numbers by name. It can be hashed, as the scenario that holds it can."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _named_numbers(table: object) -> object:
    if not isinstance(table, Mapping):
        raise ValueError("must be a table of numbers, as in policy.patience = 3")
    for name, value in table.items():
        if not (isinstance(name, str) and name.isidentifier() and name.isascii()):
            raise ValueError(f"has the name {name!r:.60}. Use only a to z, digits and underscores")
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= MOST:
            raise ValueError(
                f"has {name} = {value!r:.60}. It must be a number between -{MOST:g} and {MOST:g}"
            )
    return table


NamedNumbers = Annotated[
    dict[str, int | float], BeforeValidator(_named_numbers), AfterValidator(Numbers)
]
Label = Annotated[
    str, Field(strict=True, min_length=1, max_length=LONGEST_LABEL), AfterValidator(one_line)
]
Positive = Annotated[float, Field(strict=True, gt=0, le=MOST)]
Amount = Annotated[float, Field(strict=True, ge=0, le=MOST)]
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]
Rates = Annotated[float | tuple[float, ...], _by_hour(limits.MAX_TRUCKS_PER_HOUR)]
Shares = Annotated[float | tuple[float, ...], _by_hour(1)]
Weights = Annotated[float | tuple[float, ...], _by_hour(10**12, "24")]
Spaces = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=limits.MAX_SPACES)]
Seconds = tuple[Annotated[int, Field(ge=0, lt=86_400)], ...]


class Keys(BaseModel):
    """A table of a scenario. It cannot change, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """The keys alone. Pydantic would add whichever cached properties have been used."""
        yield from ((key, getattr(self, key)) for key in type(self).model_fields)
