"""A section of a config as a frozen dataclass. Jobs use these too, so none of it needs Pydantic."""

import math
from collections.abc import Callable, Iterator
from dataclasses import (
    MISSING,
    Field,
    FrozenInstanceError,
    asdict,
    dataclass,
    field,
    fields,
    replace,
)
from functools import cache
from typing import (
    Annotated,
    Any,
    ClassVar,
    NamedTuple,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
)

from fes_core.inputs.schema.units import Dimension
from fes_core.readers.user_files import File

T = TypeVar("T")
Json = dict[str, Any]
OUTER = Dimension("that of the key which holds this section")
BY_PATH = Dimension("for each entry of a mapping, that of the study's key which it names")


class Limits(NamedTuple):
    """What a number or a list must meet, in Pydantic's words."""

    gt: float | None = None
    ge: float | None = None
    lt: float | None = None
    le: float | None = None
    allow_inf_nan: bool | None = None
    min_length: int | None = None
    max_length: int | None = None
    named: bool | None = None  # the list is written as a mapping, from each item's label


Positive = Annotated[float, Limits(gt=0)]
NonNegative = Annotated[float, Limits(ge=0)]
Count = Annotated[int, Limits(ge=1)]
Index = Annotated[int, Limits(ge=0)]
Several = Annotated[tuple[T, ...], Limits(min_length=1)]  # a single value stands for a list of one
NAMED = Limits(min_length=1, named=True)
Named = Annotated[tuple[T, ...], NAMED]
PerAxis = Annotated[tuple[T, ...], Limits(min_length=1, max_length=3)]


def key(text: str, default: Any = MISSING, of: Dimension | None = None) -> Any:
    """A key that users write, with the help that editors show, and its dimension."""
    return field(default=default, metadata={"help": text, "of": of})


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Section:
    """Fields that are no `key` are derived from the others when the section is resolved.

    All share these methods: generating them for each class would add a fifth to a job's start.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls) -> None:
        dataclass(init=False, repr=False, eq=False, kw_only=True)(cls)

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(name)

    def __eq__(self, other: Any) -> bool:
        return type(self) is type(other) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.to_json()})"

    @classmethod
    def summary(cls) -> str:
        """The first line of its docstring, which editors show as help."""
        return str(cls.__doc__).splitlines()[0]

    @classmethod
    @cache
    def schema(cls) -> dict[str, Field[Any]]:
        return {part.name: part for part in fields(cls) if part.metadata}

    @classmethod
    def chosen(cls, written: Json) -> type[Self]:
        """The class that has these keys."""
        return cls

    @classmethod
    def spelt_out(cls, written: Any) -> Any:
        """The keys that a single value stands for, if it may."""
        return written

    @classmethod
    def tidied(cls, written: Json, study: Json) -> Json:
        """The keys in the one form that is checked, where there are several ways to write them."""
        return written

    @classmethod
    def dimension_of(cls, name: str, written: Json) -> Dimension | None:
        """None for a pure number."""
        return cls.schema()[name].metadata["of"]

    def check(self) -> None:
        """Raise ValueError for keys that do not go together."""

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """A copy with each single value changed, at any depth."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return value.mapped(change) if isinstance(value, Section) else change(value)

        return replace(self, **{name: changed(getattr(self, name)) for name in self.schema()})

    def to_json(self) -> Json:
        values = {part.name: getattr(self, part.name) for part in fields(self)}
        return {name: as_json(value) for name, value in values.items() if value is not None}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        """Unchecked. What is not its own is passed over, and what is absent has its default."""
        section = cls.chosen(data)
        given = (part for part in fields(section) if data.get(part.name) is not None)
        return section(**{part.name: _restored(part.type, data[part.name]) for part in given})


class Labelled(Section):
    label: str = ""  # its name, in a key that is `Named`

    def to_json(self) -> Json:
        return {name: x for name, x in super().to_json().items() if x or name != "label"}


class Kind(Labelled):
    """One of several, chosen by `kind`. A key takes every kind that derives from its type."""

    kind: ClassVar[str] = ""

    @classmethod
    def kinds(cls) -> dict[str, type[Self]]:
        found = {cls.kind: cls} if cls.kind else {}
        for subclass in cls.__subclasses__():
            found |= subclass.kinds()
        return found

    @classmethod
    def chosen(cls, written: Json) -> type[Self]:
        return cls.kinds().get(str(written.get("kind")), cls)

    def to_json(self) -> Json:
        return {"kind": self.kind} | super().to_json()


def as_json(value: Any) -> Any:
    """JSON has no infinity, so that becomes text."""
    if isinstance(value, tuple):
        return [as_json(item) for item in value]
    if isinstance(value, Section):
        return value.to_json()
    if isinstance(value, File):
        return asdict(value)
    return "inf" if isinstance(value, float) and value == math.inf else value


def _restored(annotation: Any, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_restored(annotation, item) for item in value)
    if isinstance(value, dict) and (section := section_in(annotation)):
        return section.from_json(value)
    if isinstance(value, dict) and File in _parts(annotation):
        return File(**value)
    return math.inf if value == "inf" and float in _parts(annotation) else value


@cache
def is_named(annotation: Any) -> bool:
    return NAMED in _parts(annotation)


@cache
def section_in(annotation: Any) -> type[Section] | None:
    """The section that a mapping stands for under a key of this type."""
    classes = (part for part in _parts(annotation) if isinstance(part, type))
    return next((part for part in classes if issubclass(part, Section)), None)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)
