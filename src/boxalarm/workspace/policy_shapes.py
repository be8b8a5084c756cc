"""What kind of value each setting takes. It is read from the models, so a new setting needs nothing here."""

from dataclasses import dataclass, field, replace
from datetime import time
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from boxalarm.dispatch.procedures import STATUSES, TEXTS
from boxalarm.dispatch.templates import check_template
from boxalarm.workspace.policy import Policy
from boxalarm.workspace.toml_tree import KeyPath, value_at

ShapeKind = Literal[
    "text",
    "number",
    "switch",
    "choice",
    "time",
    "words",  # a list of names
    "lines",  # a list of texts
    "record",  # a table with fields of its own
    "list",  # of records
    "named",  # a table whose keys the agency chooses
    "other",  # anything else, which is typed as TOML
]
_PLAIN_KINDS: dict[Any, ShapeKind] = {str: "text", int: "number", float: "number", bool: "switch", time: "time"}


@dataclass(frozen=True)
class SettingShape:
    kind: ShapeKind
    name: str = ""
    owner: str = ""  # the model that it is a field of
    default: Any = None
    is_required: bool = False
    is_template: bool = False
    choices: tuple[str, ...] = ()
    fields: dict[str, "SettingShape"] = field(default_factory=dict)  # of a record
    entry: "SettingShape | None" = None  # of anything that has entries

    @property
    def has_templates(self) -> bool:
        """Whether it, or anything in it, may have {fields}."""
        inside = [*self.fields.values(), *([self.entry] if self.entry else [])]
        return self.is_template or any(shape.has_templates for shape in inside)


def as_tree(value: Any) -> Any:
    """Returns a model's value as TOML would hold it."""
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict):
        return {str(key): as_tree(held) for key, held in value.items() if held is not None}
    if isinstance(value, tuple | list):
        return [as_tree(entry) for entry in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _checks(annotation: Any) -> list[Any]:
    """Returns the functions that validate an annotated type."""
    notes = get_args(annotation)[1:] if get_origin(annotation) is Annotated else ()
    return [getattr(note, "func", None) for note in notes]


def _shape_of(annotation: Any) -> SettingShape:
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        shape = _shape_of(parts[0])
        return replace(shape, is_template=True) if check_template in _checks(annotation) else shape
    if origin in (Union, UnionType):
        kinds = [part for part in parts if part is not NoneType]
        return _shape_of(kinds[0]) if len(kinds) == 1 else SettingShape("other")
    if origin is Literal and all(isinstance(part, str) for part in parts):
        return SettingShape("choice", choices=parts)
    if origin is dict:
        return SettingShape("named", entry=_shape_of(parts[1]))
    if origin is list or (origin is tuple and parts[-1] is Ellipsis):
        entry = _shape_of(parts[0])
        if entry.kind == "text":
            kind: ShapeKind = "words" if str.lower in _checks(parts[0]) else "lines"
            return SettingShape(kind, is_template=entry.is_template, entry=entry)
        return SettingShape("list" if entry.kind == "record" else "other", entry=entry)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return record_shape(annotation)
    return SettingShape(_PLAIN_KINDS.get(annotation, "other"))


@cache
def record_shape(model: type[BaseModel]) -> SettingShape:
    fields = {}
    for name, declared in model.model_fields.items():
        is_required = declared.is_required()
        default = None if is_required else as_tree(declared.get_default(call_default_factory=True))
        shape = _shape_of(declared.rebuild_annotation())
        fields[name] = replace(shape, name=name, owner=model.__name__, default=default, is_required=is_required)
    return SettingShape("record", fields=fields)


def shape_at(path: KeyPath) -> SettingShape | None:
    """Returns the shape of the setting at the path, or None if there can be no such setting.

    An entry of a section has the section's name. A built-in status or text has its own defaults.
    """
    shape = record_shape(Policy)
    for part in path:
        if shape.kind == "record":
            inner = shape.fields.get(str(part).lower())
        elif shape.entry and isinstance(part, str) == (shape.kind == "named"):
            inner = replace(shape.entry, name=shape.name, owner=shape.owner)
        else:
            inner = None
        if inner is None:
            return None
        built_in = value_at(shape.default, (part,))
        shape = inner if built_in is None else replace(inner, default=built_in, is_required=False)
    return shape


def is_built_in(path: KeyPath) -> bool:
    """Says whether this is a status or a text that every policy has."""
    if len(path) != 2:
        return False
    names = {"statuses": list(STATUSES), "texts": list(TEXTS)}.get(str(path[0]), [])
    return path[1] in names


def is_fixed(path: KeyPath) -> bool:
    """Says whether this is a part of a built-in status that dispatching depends on."""
    return is_built_in(path[:-1]) and path[-1] in ("stage", "can_send")
