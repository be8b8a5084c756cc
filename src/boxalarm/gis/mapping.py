"""Which of a file's columns is which of our fields."""

from collections.abc import Mapping

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.gis.schema import Schema
from boxalarm.gis.sheet import Sheet, Wanted, heading_key

# Each layer needs every field of at least one of its groups.
_ALTERNATIVES = {
    "addresses": (("address",), ("number", "street"), ("number", "legacy_street")),
    "centerlines": (("street",), ("legacy_street",)),
    "markers": (("mile",), ("exit",)),
    "natures": (("response",), ("refer_to",)),
    "runcards": (("capability", "units"), ("send",), ("map_page",), ("order",)),
    "responses": (("capability",), ("unit",)),
}


def wanted_for(
    schema: Schema,
    chosen: Mapping[str, str],
    *,
    source_layer: str | None = None,
    encoding: str | None = None,
    most_rows: int | None = None,
) -> Wanted:
    headings = {heading for field in schema.fields for heading in field.headings} | set(
        map(heading_key, chosen.values())
    )
    names = [heading_key(name) for name in (schema.name, *schema.layer_names.split())]
    return Wanted(headings - {""}, schema.geometry, names, source_layer, encoding, most_rows)


def suggest_columns(schema: Schema, sheet: Sheet, chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choices, then the columns that we recognise. A field chosen as empty is left out."""
    by_key = {heading_key(heading): heading for heading in reversed(list(sheet.cells))}
    fields = {heading_key(field.name): field.name for field in schema.fields}
    columns = {}
    for ours, theirs in chosen.items():
        if heading_key(ours) not in fields:
            names = listing([field.name for field in schema.fields if not field.minor])
            raise BoxalarmError(f"The {schema.name} layer has no field {ours}. Its fields are {names}.")
        if theirs and theirs not in sheet.cells and heading_key(theirs) not in by_key:
            raise BoxalarmError(f"{sheet.file} has no column {theirs}. Its columns are {_columns(sheet)}.")
        columns[fields[heading_key(ours)]] = (
            theirs if theirs in sheet.cells or not theirs else by_key[heading_key(theirs)]
        )
    for field in schema.fields:
        if field.name in columns or (sheet.shapes is not None and field.name in ("lat", "lon", "wkt")):
            continue
        free = [by_key[key] for key in field.headings if key in by_key and by_key[key] not in columns.values()]
        if check := field.looks_right:
            samples = {heading: [cell for cell in sheet.text(heading) if cell][:2000] for heading in free}
            free = [heading for heading, cells in samples.items() if sum(map(check, cells)) >= 0.6 * len(cells)]
        filled = next((heading for heading in free if len(free) == 1 or any(sheet.text(heading))), None)
        if free:
            columns[field.name] = filled or free[0]
    # A whole address that the user pointed to outranks parts that we merely recognised, and not otherwise.
    if schema.name == "addresses" and columns.get("address"):
        named = {fields[heading_key(ours)] for ours in chosen}
        has_parts = columns.get("number") and (columns.get("street") or columns.get("legacy_street"))
        if "address" in named and not {"number", "street"} <= named:
            has_parts = ""
        parts = ("number", "street", *(field.name for field in schema.fields if field.minor))
        columns |= dict.fromkeys(["address"] if has_parts else set(parts) - {"building", "wkt", "postal_community"}, "")
    return {ours: theirs for ours, theirs in columns.items() if theirs}


def check_columns(schema: Schema, sheet: Sheet, columns: Mapping[str, str]) -> None:
    missing = [field.name for field in schema.fields if field.required and field.name not in columns]
    groups = _ALTERNATIVES.get(schema.name, ((),))
    if not any(all(name in columns for name in group) for group in groups):
        missing += [
            name for name in max(groups, key=lambda group: sum(n in columns for n in group)) if name not in columns
        ]
    if schema.geometry and sheet.shapes is None and "wkt" not in columns:
        missing += [
            name for name in (("lat", "lon") if schema.geometry == "point" else ("wkt",)) if name not in columns
        ]
    if schema.name == "centerlines":
        ends = [(f"{side}_from", f"{side}_to") for side in ("left", "right")]
        missing += [
            name for pair in ends for name, other in (pair, pair[::-1]) if other in columns and name not in columns
        ]
    if missing:
        raise BoxalarmError(
            f"{sheet.file} has no column for {listing(missing)}. Its columns are {_columns(sheet)}. "
            f"Say which to use with --field {missing[0]}=COLUMN."
        )
    if twice := [heading for heading in columns.values() if heading in sheet.repeated]:
        raise BoxalarmError(f"{sheet.file} has two different columns headed {twice[0]}. Rename or remove one.")


def _columns(sheet: Sheet) -> str:
    return listing([heading[:40] for heading in sheet.cells], most=40) or "none"
