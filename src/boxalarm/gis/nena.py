"""Our layers in the fields of NENA's NG9-1-1 GIS data model, version 2."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from boxalarm.address.names import parse_street
from boxalarm.address.numbers import HouseNumber, split_number
from boxalarm.address.vocabulary import DIRECTIONS, STREET_TYPES, fold, key, plain_words
from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.cells import Cell
from boxalarm.gis.schema import Schema

Table = dict[str, Sequence[Cell]]
# Our names, and NENA's.
_SIDE_FIELDS = {"from": "FromAddr", "to": "ToAddr", "community": "MSAGComm", "esn": "ESN", "zip": "PostCode"}
_POINT_FIELDS = {"unit": "Unit", "community": "MSAGComm", "esn": "ESN", "zip": "Post_Code", "place": "LandmkName"}
_BOUNDARIES = {"station-areas": "FirePolygon", "service-areas": "EmsPolygon"}


class _StreetParts(NamedTuple):
    pre_direction: str = ""
    name: str = ""
    street_type: str = ""
    post_direction: str = ""


def _capitalised(part: str) -> str:
    """Leaves a part with digits alone, since `title` would make 1ST into 1St."""
    return part.title() if part.replace(" ", "").isalpha() else part


@cache
def _street_parts(street: str) -> _StreetParts:
    """Returns the parts spelled out, or the whole as the name if its parts would read as another street."""
    words = plain_words(street)
    parsed = parse_street(words)
    spelled = _StreetParts(
        pre_direction=DIRECTIONS.get(parsed.before, ""),
        name=" ".join(parsed.base),
        street_type=STREET_TYPES.get(parsed.kind, ""),
        post_direction=DIRECTIONS.get(parsed.after, ""),
    )
    if key(plain_words(" ".join(spelled))) != key(words):
        return _StreetParts(name=street)
    return _StreetParts(*map(_capitalised, spelled))


def _street_columns(names: Sequence[Cell]) -> Table:
    streets = [_street_parts(str(name)) for name in names]
    return {
        "St_PreDir": [street.pre_direction for street in streets],
        "St_Name": [street.name for street in streets],
        "St_PosTyp": [street.street_type for street in streets],
        "St_PosDir": [street.post_direction for street in streets],
        "Local_St": names,
    }


def _is_odd(range_end: Cell) -> bool:
    last_digit = str(range_end)[-1]  # the end may be a text, such as 97-01
    return int(last_digit) % 2 == 1


def _parity(stated: Cell, first: Cell, last: Cell) -> Cell:
    """Returns the stated parity, or else that of the range: Z for no numbers, B for both, O for odd or E for even."""
    if stated:
        return stated
    if not first and not last:
        return "Z"
    if _is_odd(first) != _is_odd(last):
        return "B"
    return "O" if _is_odd(first) else "E"


def _centerlines(cells: Mapping[str, Sequence[Cell]]) -> Table:
    table = _street_columns(cells["street"])
    for side, letter in (("left", "L"), ("right", "R")):
        for ours, theirs in _SIDE_FIELDS.items():
            table[f"{theirs}_{letter}"] = cells[f"{side}_{ours}"]
        ranges = zip(cells[f"{side}_parity"], cells[f"{side}_from"], cells[f"{side}_to"], strict=True)
        table[f"Parity_{letter}"] = [_parity(stated, first, last) for stated, first, last in ranges]
    table["OneWay"] = [way or "B" for way in cells["oneway"]]
    table["alias"] = cells["alias"]
    table["class"] = cells["class"]
    return table


def _house_number(cell: Cell) -> HouseNumber:
    number, _ = split_number(fold(str(cell)))
    return number or HouseNumber(0)


def _addresses(cells: Mapping[str, Sequence[Cell]]) -> Table:
    numbers = [_house_number(cell) for cell in cells["number"]]
    extras = [number.extra for number in numbers]  # one that ends in * is a prefix
    return {
        "AddNum_Pre": [extra.removesuffix("*") if extra.endswith("*") else "" for extra in extras],
        "Add_Number": [number.value for number in numbers],
        "AddNum_Suf": ["" if extra.endswith("*") else extra for extra in extras],
        **_street_columns(cells["street"]),
        **{theirs: cells[ours] for ours, theirs in _POINT_FIELDS.items()},
    }


def as_nena(schema: Schema, cells: Mapping[str, Sequence[Cell]]) -> tuple[str, Table]:
    """Returns NENA's name for the layer, and its table. Boxes and districts take the fields of a service boundary."""
    if schema.name == "centerlines":
        return "RoadCenterLine", _centerlines(cells)
    if schema.name == "addresses":
        return "SiteStructureAddressPoint", _addresses(cells)
    if schema.is_zones:
        names = cells[schema.id_name]
        return _BOUNDARIES.get(schema.name, schema.stored_as), {"Agency_ID": names, "DsplayName": names}
    raise BoxalarmError(f"NENA has no layer for {schema.name}. It has centerlines, addresses and boundaries.")
