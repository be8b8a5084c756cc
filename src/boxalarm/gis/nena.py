"""Our layers in the fields of NENA's NG9-1-1 GIS data model, version 2."""

from collections.abc import Mapping, Sequence
from functools import cache

from boxalarm.address.names import parse_street
from boxalarm.address.numbers import HouseNumber, split_number
from boxalarm.address.vocabulary import DIRECTIONS, STREET_TYPES, fold, key, plain_words
from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.cells import Cell
from boxalarm.gis.schema import Schema

Table = dict[str, Sequence[Cell]]
_SIDED = {"from": "FromAddr", "to": "ToAddr", "community": "MSAGComm", "esn": "ESN", "zip": "PostCode"}
_POINT = {"unit": "Unit", "community": "MSAGComm", "esn": "ESN", "zip": "Post_Code", "place": "LandmkName"}
_BOUNDARIES = {"station-areas": "FirePolygon", "service-areas": "EmsPolygon"}


@cache
def _parts(street: str) -> tuple[str, str, str, str]:
    name = parse_street(words := plain_words(street))
    spelled = (
        DIRECTIONS.get(name.before, ""),
        " ".join(name.base),
        STREET_TYPES.get(name.kind, ""),
        DIRECTIONS.get(name.after, ""),
    )
    if key(plain_words(" ".join(spelled))) != key(words):
        return "", street, "", ""
    before, base, kind, after = (part.title() if part.replace(" ", "").isalpha() else part for part in spelled)
    return before, base, kind, after


def _street(names: Sequence[Cell]) -> Table:
    parts = zip(*(_parts(str(name)) for name in names), strict=True)
    return {**dict(zip(("St_PreDir", "St_Name", "St_PosTyp", "St_PosDir"), parts, strict=True)), "Local_St": names}


def _parity(stated: Cell, first: Cell, last: Cell) -> Cell:
    odd = {int(str(end)[-1]) % 2 for end in (first, last)}
    return stated or ("Z" if not (first or last) else "B" if len(odd) > 1 else "EO"[odd.pop()])


def _centerlines(cells: Mapping[str, Sequence[Cell]]) -> Table:
    table = _street(cells["street"])
    for side in ("left", "right"):
        mark, ends = side[0].upper(), (cells[f"{side}_{name}"] for name in ("parity", "from", "to"))
        table |= {f"{theirs}_{mark}": cells[f"{side}_{ours}"] for ours, theirs in _SIDED.items()}
        table[f"Parity_{mark}"] = list(map(_parity, *ends))
    return table | {"OneWay": [way or "B" for way in cells["oneway"]], "alias": cells["alias"], "class": cells["class"]}


def _addresses(cells: Mapping[str, Sequence[Cell]]) -> Table:
    numbers = [split_number(fold(str(text)))[0] or HouseNumber(0) for text in cells["number"]]
    return {
        "AddNum_Pre": [number.extra[:-1] * number.extra.endswith("*") for number in numbers],
        "Add_Number": [number.value for number in numbers],
        "AddNum_Suf": [number.extra * (not number.extra.endswith("*")) for number in numbers],
        **_street(cells["street"]),
        **{theirs: cells[ours] for ours, theirs in _POINT.items()},
    }


def as_nena(schema: Schema, cells: Mapping[str, Sequence[Cell]]) -> tuple[str, Table]:
    """The layer's name and its table. Boxes and districts take the fields of a service boundary."""
    if schema.name == "centerlines":
        return "RoadCenterLine", _centerlines(cells)
    if schema.name == "addresses":
        return "SiteStructureAddressPoint", _addresses(cells)
    if schema.geometry == "polygon":
        names = cells[schema.own_fields[0].name]
        return _BOUNDARIES.get(schema.name, schema.stored_as), {"Agency_ID": names, "DsplayName": names}
    raise BoxalarmError(f"NENA has no layer for {schema.name}. It has centerlines, addresses and boundaries.")
