"""The entries of a section of the policy: listing, describing, adding and renaming them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.facts import FACTS, MILESTONES
from boxalarm.dispatch.templates import FIELDS, fill
from boxalarm.dispatch.timers import UNIT_TIMES
from boxalarm.workspace.policy_captions import caption_of, section_caption, section_names, text_caption
from boxalarm.workspace.policy_editing import PolicyDraft
from boxalarm.workspace.policy_shapes import SettingShape, shape_at
from boxalarm.workspace.policy_typing import as_typed
from boxalarm.workspace.toml_tree import KeyPath, PutValue, SwapWithNext, TreeEdit, value_at

_LONGEST_NAME = 60
_LONGEST_DETAIL = 70
# What a new entry starts with, for the fields that it cannot be without.
_STARTERS = {
    "stage": "available",
    "start": "dispatched",
    "on": "dispatched",
    "after_s": 60,
    "do": "alert Check on {address}.",
}


class OutlineRow(NamedTuple):
    path: KeyPath
    title: str
    detail: str


class TextPreview(NamedTuple):
    full: str  # with every field filled
    bare: str  # with the fields in brackets empty


def known_shape(path: KeyPath) -> SettingShape:
    """Returns the shape at a path that came from the models, and so has one."""
    shape = shape_at(path)
    assert shape is not None, path
    return shape


def names_in(draft: PolicyDraft, section: str) -> list[str]:
    """Returns the names of a section's entries, in lower case: the built-in ones, and then the policy's own."""
    tables = (known_shape((section,)).default, value_at(draft.tree, (section,)))
    return list(dict.fromkeys(name.lower() for table in tables if isinstance(table, dict) for name in table))


def count_at(draft: PolicyDraft, path: KeyPath) -> int:
    entries = value_at(draft.tree, path)
    return len(entries) if isinstance(entries, list) else 0


def typed_at(draft: PolicyDraft, path: KeyPath) -> str:
    """Returns the setting on one line; empty if there is no such setting."""
    shape = shape_at(path)
    return as_typed(shape, draft.value(path)).replace("\n", ", ") if shape else ""


def summary(draft: PolicyDraft, path: KeyPath) -> str:
    """Returns the parts of a `when`, or of any record, that are filled in."""
    record = shape_at(path)
    parts = [
        f"{caption_of(shape).label}: {typed_at(draft, (*path, name))}"
        for name, shape in (record.fields if record else {}).items()
        if draft.value((*path, name)) != shape.default
    ]
    return "  ·  ".join(parts)


def _row(draft: PolicyDraft, path: KeyPath) -> OutlineRow:
    section, name = path
    title = str(name)
    if section == "channels":
        title = f"{typed_at(draft, (*path, 'role')).capitalize()}: {typed_at(draft, (*path, 'pool'))}"
        detail = summary(draft, (*path, "when")) or "Any call"
    elif section == "rules":
        title = f"At {typed_at(draft, (*path, 'on'))}"
        detail = typed_at(draft, (*path, "do"))
    elif section == "texts":
        detail = text_caption(title)
    elif isinstance(name, int):
        title = f"{section_caption(str(section)).noun.capitalize()} {name + 1}"
        detail = summary(draft, path)
    elif known_shape(path).kind == "record":
        detail = typed_at(draft, (*path, "title"))
    else:
        detail = "" if known_shape(path).kind == "list" else typed_at(draft, path)
    return OutlineRow(path, title, detail if len(detail) <= _LONGEST_DETAIL else detail[:_LONGEST_DETAIL] + "…")


def outline(draft: PolicyDraft, section: str) -> list[OutlineRow]:
    """Returns a row for each entry of the section; none if it is a single form."""
    kind = known_shape((section,)).kind
    if kind == "list":
        return [_row(draft, (section, index)) for index in range(count_at(draft, (section,)))]
    if kind == "named":
        return [_row(draft, (section, name)) for name in names_in(draft, section)]
    return []


def starter(shape: SettingShape, name: str = "") -> Any:
    """Returns the value that a new entry starts with. What cannot be guessed is left for the form to ask for."""
    if shape.kind == "record":
        starters = _STARTERS | {"title": name.replace("-", " ").capitalize()}
        needed = {key: field for key, field in shape.fields.items() if field.is_required or key == "title"}
        return {key: starters.get(key) or starter(field) for key, field in needed.items()}
    if shape.kind == "list" and shape.entry:
        return [starter(shape.entry)]
    return [] if shape.kind in ("words", "lines") else ""


def next_entry(draft: PolicyDraft, path: KeyPath) -> Any:
    """Returns an entry to add to the list at the path. A new step comes a minute after the last."""
    count = count_at(draft, path)
    entry = starter(known_shape((*path, count)))
    last_s = value_at(draft.tree, (*path, count - 1, "after_s")) if count else None
    return entry | {"after_s": last_s + 60} if isinstance(last_s, int | float) else entry


def swapping(draft: PolicyDraft, path: KeyPath) -> list[TreeEdit]:
    """Returns the edits that change an entry over with the next. Steps that are in order leave their times behind."""
    first = (*path, "after_s")
    second = (*path[:-1], int(path[-1]) + 1, "after_s")
    first_s = value_at(draft.tree, first)
    second_s = value_at(draft.tree, second)
    if isinstance(first_s, int | float) and isinstance(second_s, int | float) and first_s < second_s:
        return [SwapWithNext(path), PutValue(first, first_s), PutValue(second, second_s)]
    return [SwapWithNext(path)]


def free_name(draft: PolicyDraft, section: str, typed: str) -> str:
    """Returns the name as one word, since commands must be able to give it. One that is taken is refused."""
    name = " ".join(typed.lower().split())
    if section != "responses":  # those are named as the responses table names them
        name = name.replace(" ", "-")
    if not name or len(name) > _LONGEST_NAME:
        raise BoxalarmError(f"Give a name of 1 to {_LONGEST_NAME} letters.")
    if name in names_in(draft, section):
        raise BoxalarmError(f"The name {name} is taken. Choose another.")
    return name


def _texts_in(tree: Any) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, dict | list):
        for held in tree.values() if isinstance(tree, dict) else tree:
            yield from _texts_in(held)


def still_named(draft: PolicyDraft, name: str) -> str:
    """Returns a warning if a name that has gone is still given in a command or a list of names."""
    given = re.compile(rf"(\S+ )?{re.escape(name)}( .*)?", re.IGNORECASE)
    sections = [
        section_caption(section).label
        for section in ("timers", "rules", "signals", "conditions")
        if section in section_names() and any(map(given.fullmatch, _texts_in(value_at(draft.tree, (section,)))))
    ]
    return f"Check {listing(sections)}, where {name} is still named." if sections else ""


def suggestions(draft: PolicyDraft, agency: Agency, shape: SettingShape) -> list[str]:
    """Returns the names that a list of names may be filled from."""
    marks = [*MILESTONES, "command", *names_in(draft, "marks")]
    if shape.name == "start":
        return list(dict.fromkeys([*marks, *UNIT_TIMES]))
    if shape.name in ("on", "clears"):
        return list(dict.fromkeys(marks))
    if shape.name in ("facts", "unless"):
        return list(dict.fromkeys([*FACTS, *marks, *names_in(draft, "conditions")]))
    if shape.name in ("officers", "covered_by", "running_out"):
        return sorted({word for unit in agency.units.values() for word in unit.capabilities})
    if shape.name == "categories":
        return sorted({word for nature in agency.natures.values() for word in nature.category.split()})
    return {"natures": sorted(agency.natures), "responses": sorted(agency.responses)}.get(shape.name, [])


def preview(template: str) -> TextPreview:
    """
    >>> preview("{units}[ to {staging}][ with {units}]")
    TextPreview(full='E1, L1, E2 to Ashby High School with E1, L1, E2', bare='E1, L1, E2 with E1, L1, E2')
    """
    examples = {name: field.example for name, field in FIELDS.items()}
    outside_brackets = re.sub(r"\[[^\[\]]*\]", "", template).lower()
    needed = {name: example for name, example in examples.items() if f"{{{name}}}" in outside_brackets}
    return TextPreview(full=fill(template, examples), bare=fill(template, needed))
