"""Which of a file's columns is which of our fields."""

from collections.abc import Collection, Mapping

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.gis.fields import Field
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
_SAMPLE_CELLS = 2000
_RIGHT_SHARE = 0.6  # of the sampled cells, for a column to look right
_KEPT_BESIDE_AN_ADDRESS = {"building", "wkt", "postal_community"}  # minor fields that a whole address does not give


def wanted_for(
    schema: Schema,
    chosen: Mapping[str, str],
    *,
    source_layer: str | None = None,
    encoding: str | None = None,
    most_rows: int | None = None,
) -> Wanted:
    """Returns what to look for in a file of this layer. `chosen` is the user's column for each field."""
    headings = {heading for field in schema.fields for heading in field.headings}
    headings |= {heading_key(heading) for heading in chosen.values()}
    return Wanted(
        headings=headings - {""},
        geometry=schema.geometry,
        layer_names=[heading_key(name) for name in (schema.name, *schema.layer_names.split())],
        source_layer=source_layer,
        encoding=encoding,
        most_rows=most_rows,
    )


def suggest_columns(schema: Schema, sheet: Sheet, chosen: Mapping[str, str]) -> dict[str, str]:
    """Returns the heading for each field: the user's choices, then the columns that we recognise.

    A field chosen as empty is left out.
    """
    by_key: dict[str, str] = {}
    for heading in sheet.cells:
        by_key.setdefault(heading_key(heading), heading)
    choices = _checked_choices(schema, sheet, chosen, by_key)
    columns = dict(choices)
    for field in schema.fields:
        is_spare_position = sheet.shapes is not None and field.name in ("lat", "lon", "wkt")
        if field.name in columns or is_spare_position:
            continue
        recognised = [by_key[key] for key in field.headings if key in by_key]
        free = [heading for heading in recognised if heading not in columns.values()]
        if fitting := [heading for heading in free if _looks_right(field, sheet, heading)]:
            columns[field.name] = _first_filled(sheet, fitting)
    columns = {ours: theirs for ours, theirs in columns.items() if theirs}
    if schema.name == "addresses" and "address" in columns:
        for name in _outranked_address_fields(schema, found=columns, chosen=choices):
            columns.pop(name, None)
    return columns


def _checked_choices(
    schema: Schema, sheet: Sheet, chosen: Mapping[str, str], by_key: Mapping[str, str]
) -> dict[str, str]:
    """Returns the user's choices, spelled as the schema and the sheet spell them."""
    field_names = {heading_key(field.name): field.name for field in schema.fields}
    columns = {}
    for ours, theirs in chosen.items():
        name = field_names.get(heading_key(ours))
        if name is None:
            names = listing([field.name for field in schema.fields if not field.minor])
            raise BoxalarmError(f"The {schema.name} layer has no field {ours}. Its fields are {names}.")
        if not theirs or theirs in sheet.cells:
            columns[name] = theirs
        elif heading_key(theirs) in by_key:
            columns[name] = by_key[heading_key(theirs)]
        else:
            raise BoxalarmError(f"{sheet.file} has no column {theirs}. Its columns are {_listed_headings(sheet)}.")
    return columns


def _looks_right(field: Field, sheet: Sheet, heading: str) -> bool:
    if field.looks_right is None:
        return True
    sample = [cell for cell in sheet.text(heading) if cell][:_SAMPLE_CELLS]
    return sum(map(field.looks_right, sample)) >= _RIGHT_SHARE * len(sample)


def _first_filled(sheet: Sheet, headings: list[str]) -> str:
    """Returns the first heading whose column holds anything, or the very first if none does."""
    if len(headings) > 1:
        for heading in headings:
            if any(sheet.text(heading)):
                return heading
    return headings[0]


def _outranked_address_fields(schema: Schema, found: Collection[str], chosen: Collection[str]) -> set[str]:
    """Returns the fields to pass over in a file that has a whole address: that address, or else its parts.

    A whole address that the user pointed to outranks parts that we merely recognised, and not otherwise.
    """
    has_parts = "number" in found and ("street" in found or "legacy_street" in found)
    chose_parts = "number" in chosen and "street" in chosen
    if has_parts and (chose_parts or "address" not in chosen):
        return {"address"}
    minor = {field.name for field in schema.fields if field.minor}
    return {"number", "street", *minor} - _KEPT_BESIDE_AN_ADDRESS


def check_columns(schema: Schema, sheet: Sheet, columns: Mapping[str, str]) -> None:
    """Raises BoxalarmError if a field that the layer needs has no column, or a heading in use stands over two."""
    if missing := [name for name in _needed_fields(schema, sheet, columns) if name not in columns]:
        raise BoxalarmError(
            f"{sheet.file} has no column for {listing(missing)}. Its columns are {_listed_headings(sheet)}. "
            f"Say which to use with --field {missing[0]}=COLUMN."
        )
    if twice := [heading for heading in columns.values() if heading in sheet.repeated]:
        raise BoxalarmError(f"{sheet.file} has two different columns headed {twice[0]}. Rename or remove one.")


def _needed_fields(schema: Schema, sheet: Sheet, found: Collection[str]) -> list[str]:
    """Returns the fields that the sheet must have, given those that were found in it."""
    needed = [field.name for field in schema.fields if field.required]
    groups = _ALTERNATIVES.get(schema.name, ())
    if groups and not any(set(group).issubset(found) for group in groups):
        fullest_group = max(groups, key=lambda group: len(set(group).intersection(found)))
        needed += fullest_group
    if schema.geometry and sheet.shapes is None and "wkt" not in found:
        needed += ["lat", "lon"] if schema.geometry == "point" else ["wkt"]
    if schema.name == "centerlines":
        for side in ("left", "right"):
            range_ends = [f"{side}_from", f"{side}_to"]
            if any(end in found for end in range_ends):
                needed += range_ends
    return needed


def _listed_headings(sheet: Sheet) -> str:
    return listing([heading[:40] for heading in sheet.cells], most=40) or "none"
