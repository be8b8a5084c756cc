"""Records as JSON, and back."""

from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

T = TypeVar("T")


def to_json(value: object) -> Any:
    return to_jsonable_python(value)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def from_json(kind: type[T], value: Any) -> T:
    """Returns the value as that type. Raises ValueError if it is not one."""
    return _adapter(kind).validate_python(value)  # type: ignore[no-any-return,arg-type]
