"""What every part of the scene format is made of: the base model, quantities and errors."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import check_name, shortened
from raytrace.files.units import describe, format_quantity, parse_quantity
from raytrace.files.yaml import Place

MAX_LENGTH = 1e4  # m


class SceneError(ValueError):
    """A fault at a place in the scene, such as `("objects", 3, "box")`.

    The loader turns it into an InputError with file and line. Raised inside a validator or an
    `at` block, `key` is relative to that place.
    """

    def __init__(self, cause: str, *, key: Place = (), fix: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.key, self.fix = cause, key, fix


@contextmanager
def at(*key: str | int) -> Iterator[None]:
    """Blame any ValueError raised inside on this place. Blocks nest."""
    try:
        yield
    except SceneError as error:
        error.key = (*key, *error.key)
        raise
    except InputError as error:
        if error.file is not None and error.line is not None:
            raise  # it already points into another file
        cause = error.cause if error.file is None else f"{error.file}: {error.cause}"
        raise SceneError(cause, key=key, fix=error.fix) from None
    except ValueError as error:
        raise SceneError(str(error), key=key) from None


class Spec(BaseModel):
    """A frozen set of keys, typed in any letter case. An unknown key gets a suggestion.

    Describe each field with `Field(description=...)`: editors show it from the JSON Schema.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    # Other words that people try for a key. They are suggested, not accepted.
    hints: ClassVar[Mapping[str, str]] = {}
    # Other spellings of a key, which are accepted.
    synonyms: ClassVar[Mapping[str, str]] = {}
    # The JSON Schema of what `expand` takes in place of keys.
    short_form: ClassVar[dict[str, Any] | None] = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a short form, such as a bare name, into keys. Subclasses override this."""
        return value

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        full = handler(schema)
        return full if cls.short_form is None else {"anyOf": [cls.short_form, full]}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        value = cls.expand(value)
        known = _keys_of(cls)
        if not isinstance(value, Mapping):
            raise SceneError(
                f"expected keys with values, not {describe(value)}",
                fix=f"the keys here are {', '.join(known)}, each followed by a colon and a space",
            )
        folded: dict[str, Any] = {}
        for key, item in value.items():
            name = key if key in known else fold_name(str(key))
            name = cls.synonyms.get(name, name)
            if name not in known:
                fix = _suggestion(name, known, cls.hints)
                raise SceneError(f"unknown key {shortened(key)}", key=(key,), fix=fix)
            if name in folded:
                raise SceneError(f"the key {name} is repeated", key=(key,), fix="keep one")
            folded[name] = item
        return {name: item for name, item in folded.items() if item is not None}


@cache
def _keys_of(model: type[Spec]) -> dict[str, None]:
    return dict.fromkeys(field.alias or name for name, field in model.model_fields.items())


def _suggestion(name: str, known: Mapping[str, None], hints: Mapping[str, str]) -> str:
    if name.partition(":")[0] in known:
        return "put a space after the colon"
    if name in hints:
        return f"did you mean {hints[name]}?"
    if (stem := name.rpartition("_")[0]) in known:
        return f"did you mean {stem}? A unit goes with the value"
    return did_you_mean(name, known)


class Typed:
    """Annotation: the function that reads a value, and the JSON Schema of what may be typed."""

    def __init__(self, convert: Callable[[Any], Any], schema: dict[str, Any]) -> None:
        self.convert, self.schema = convert, schema

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self.convert).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return dict(self.schema)


class OneOrMany:
    """Annotation for a tuple that may also be typed as a single value."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        def listed(value: Any) -> Any:
            return value if isinstance(value, list | tuple) else [value]

        return BeforeValidator(listed).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        many = handler(schema)
        return {"anyOf": [many["items"], many]}


def quantity(
    unit: str = "",
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> Any:
    """Annotate a float that takes units: `Annotated[float, quantity("m", above=0)]`."""

    def convert(value: Any) -> float:
        number = parse_quantity(value, unit)
        for words, limit, broken in (
            ("above", above, above is not None and number <= above),
            ("at least", least, least is not None and number < least),
            ("at most", most, most is not None and number > most),
        ):
            if broken and limit is not None:
                bare = unit and not isinstance(value, str) and number > 0
                raise SceneError(
                    f"must be {words} {format_quantity(limit, unit)}, "
                    f"not {format_quantity(number, unit)}",
                    fix=f"a bare number is in {unit}; add the unit that you mean" if bare else None,
                )
        return number

    limits = {"exclusiveMinimum": above, "minimum": least, "maximum": most}
    schema = {"type": ["number", "string"]} | {k: v for k, v in limits.items() if v is not None}
    return Typed(convert, schema)


def whole(*, least: int = 0, most: int = 2**63 - 1) -> Any:
    """Annotate an int: `Annotated[int, whole(least=1, most=1000)]`."""

    def convert(value: Any) -> int:
        number = value if type(value) is int else parse_quantity(value)
        if number != int(number) or not least <= number <= most:
            span = f"from {least} to {most}" if most < 2**62 else f"of at least {least}"
            raise ValueError(f"must be a whole number {span}, not {shortened(value)}")
        return int(number)

    return Typed(convert, {"type": "integer", "minimum": least, "maximum": most})


def several(*counts: int, example: str) -> Any:
    """Annotate a tuple whose length must be one of `counts`, with a helpful message."""

    def convert(value: Any) -> Any:
        if isinstance(value, str):
            for separator in (";", ", ", None, ","):
                if len(parts := value.strip("()[] ").split(separator)) in counts:
                    return parts
        if isinstance(value, list | tuple) and len(value) in counts:
            return value
        fix = f"write {example}"
        if isinstance(value, list | tuple) and len(value) > max(counts):
            fix += "; inside brackets a comma separates values, so use decimal points"
        wanted = " or ".join(map(str, counts))
        raise SceneError(f"expected {wanted} values, not {describe(value)}", fix=fix)

    return BeforeValidator(convert)


def choice(*words: str) -> Any:
    """Annotate a str that is one of `words`, typed in any letter case."""
    by_folded = {fold_name(word): word for word in words}

    def convert(value: Any) -> str:
        folded = fold_name(str(value))
        if folded not in by_folded:
            fix = did_you_mean(folded, words)
            raise SceneError(f"{describe(value)} is not one of the choices", fix=fix)
        return by_folded[folded]

    return Typed(convert, {"type": "string", "enum": list(words)})


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        fix = "put the name in quotes"
        if isinstance(value, dict):
            fix = "give only a name here; a material's keys go under materials"
        raise SceneError(f"expected a name, not {describe(value)}", fix=fix)
    if not str(value).strip():
        raise ValueError("the name is empty")
    return check_name(str(value).strip())


def _switch(value: Any) -> bool:
    words = {"true": True, "yes": True, "on": True, "1": True}
    words |= {"false": False, "no": False, "off": False, "0": False}
    if str(value).lower() not in words:
        raise ValueError(f"must be true or false, not {describe(value)}")
    return words[str(value).lower()]


Name = Annotated[str, Typed(_name, {"type": ["string", "number"]})]
Switch = Annotated[bool, Typed(_switch, {"type": "boolean"})]
Number = Annotated[float, quantity()]
Length = Annotated[float, quantity("m", least=-MAX_LENGTH, most=MAX_LENGTH)]
PositiveLength = Annotated[float, quantity("m", above=0, most=MAX_LENGTH)]
Frequency = Annotated[float, quantity("Hz", least=1e6, most=1e13)]
Duration = Annotated[float, quantity("s", above=0)]
Angle = Annotated[float, quantity("deg", least=-3600, most=3600)]
Decibels = Annotated[float, quantity("dB", least=-1000, most=1000)]
Point = Annotated[tuple[Length, Length, Length], several(3, example="[x, y, z]")]
PlanPoint = Annotated[tuple[Length, Length], several(2, example="[x, y]")]
Size = Annotated[
    tuple[PositiveLength, PositiveLength, PositiveLength], several(3, example="[x, y, z]")
]
