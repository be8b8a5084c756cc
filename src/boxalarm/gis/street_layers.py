"""The layers that name streets: address points, centerlines and the MSAG."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.numbers import split_number
from boxalarm.address.parsing import WholeAddress, split_address
from boxalarm.address.vocabulary import STREET_TYPES, fold, key, plain_words, standard
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.layer import Column, Layer, factorize, text_column
from boxalarm.gis.centerline_roads import road_class
from boxalarm.gis.rows import Rows

_BEFORE = ("pre_modifier", "pre_direction", "pre_type", "pre_separator")
_AFTER = ("street_type", "post_direction", "post_modifier")
_LEGACY = ("legacy_pre_direction", "legacy_street", "legacy_type", "legacy_post_direction")
_SIDES = ("left", "right")
_FIRST_BLOCKS = 200  # house numbers below this are near the start of their street
_REPEATING_SHARE = 0.7
# A file is warned of if it has enough names to judge by, and too few of a sample of them have a street type.
_NAMES_TO_JUDGE_BY = 10
_SAMPLE_NAMES = 500
_TYPED_SHARE = 0.2
_SHORT_BUILDING = 3  # letters; a name no longer than this, such as B, needs BLDG before it
# The space in "12 A", and the mark between thousands in "1,200".
_NUMBER_GAPS = re.compile(r"(?<=\d) (?=[A-Z]$)|[,. ](?=\d{3}\b)")


class StreetColumns(NamedTuple):
    """The street names of a file's rows."""

    whole: Column
    legacy: Column  # empty unless the row has a legacy name that differs


def _joined(columns: Sequence[Column]) -> Column:
    """Returns each row's texts as one, with spaces between."""

    @cache
    def join(texts: tuple[str, ...]) -> str:
        return " ".join(text for text in texts if text)

    rows = zip(*(column.tolist() for column in columns), strict=True)
    return text_column([join(texts) for texts in rows])


def _or_else(column: Column, fallback: Column) -> Column:
    """Returns the column with its empty cells taken from `fallback`."""
    return np.where(column == "", fallback, column)


def _name_holds(name: str, part: str) -> bool:
    words = plain_words(name)
    return len(words) > 1 and standard(plain_words(part)[0]) in map(standard, words)


def _adds_nothing(names: Column, parts: Column) -> bool:
    """Returns whether a column of street types or directions is empty, or only says again what the names hold."""
    if not any(parts):
        return True
    distinct = set(zip(names.tolist(), parts.tolist(), strict=True))
    pairs = [(name, part) for name, part in distinct if plain_words(part)]
    repeats = sum(_name_holds(name, part) for name, part in pairs)
    return repeats >= _REPEATING_SHARE * len(pairs)


def street_names(rows: Rows) -> StreetColumns:
    """Returns each row's street name, put together from its parts, and its legacy name where the file has both."""
    legacy = _joined([rows[name] for name in _LEGACY]) if "legacy_street" in rows.mapped else rows["legacy_street"]
    before = [rows[name] for name in _BEFORE if not _adds_nothing(rows["street"], rows[name])]
    after = [rows[name] for name in _AFTER if not _adds_nothing(rows["street"], rows[name])]
    street = np.where(rows["street"] == "", legacy, _joined([*before, rows["street"], *after]))
    if rows.schema.name != "msag" and _lacks_street_types(street):
        rows.warnings.append(
            f"{rows.sheet.file}: few street names end in St, Ave or the like. If the type or direction has a column "
            "of its own, name it with --field street_type=COLUMN or pre_direction=COLUMN."
        )
    if "local_street" in rows.mapped:
        street = _in_local_spelling(street, rows["local_street"])
    has_no_other_name = (street == legacy) | (rows["legacy_street"] == "")
    return StreetColumns(whole=street, legacy=np.where(has_no_other_name, "", legacy))


def _has_street_type(name: str) -> bool:
    return any(standard(word) in STREET_TYPES for word in plain_words(name)[1:])


def _lacks_street_types(streets: Column) -> bool:
    distinct = set(streets.tolist()) - {""}
    sample = list(distinct)[:_SAMPLE_NAMES]
    typed = sum(map(_has_street_type, sample))
    return len(distinct) >= _NAMES_TO_JUDGE_BY and typed < _TYPED_SHARE * len(sample)


def _in_local_spelling(streets: Column, local_names: Column) -> Column:
    """Returns the agency's spellings, which our own exports keep, except where the parts have since been changed."""

    @cache
    def spelling(street: str, local: str) -> str:
        return local if key(plain_words(street)) == key(plain_words(local)) else street

    pairs = zip(streets.tolist(), local_names.tolist(), strict=True)
    return text_column([spelling(street, local) for street, local in pairs])


def leave_out_other_features(rows: Rows) -> None:
    """Leaves out the streams, railways and borders that the Census Bureau's files hold among their roads."""
    rows.leave_out(np.flatnonzero(rows["is_road"] == "N"), "it is not a road")


def addresses(rows: Rows) -> dict[str, Layer]:
    """Returns the address points, and the mile markers that were among them."""
    markers = Layer()
    if "address" in rows.mapped:
        _split_addresses(rows)
    else:
        rows.values["street"] = street_names(rows).whole
        markers = _mileposts(rows)
        _read_numbers(rows)
    rows.reject_where(rows["street"] == "", "it has no street name. Add one")
    rows.values["community"] = _or_else(rows["community"], rows["postal_community"])
    if "building" in rows.mapped:
        names = rows["building"].tolist()
        buildings = text_column([f"BLDG {name}" if 0 < len(name) <= _SHORT_BUILDING else name for name in names])
        rows.values["unit"] = _joined([buildings, rows["unit"]])
    layer = rows.layer("number", "street", "unit", "community", "zip", "esn", "place")
    return {"addresses": layer, "address_markers": markers}


def _split_addresses(rows: Rows) -> None:
    split = Layer.from_rows(WholeAddress._fields, [split_address(address) for address in rows["address"].tolist()])
    for index in np.flatnonzero(split.texts("number") == ""):
        rows.reject([index], f'"{rows["address"][index]}" has no house number. Add one, or import it with places')
    for name in WholeAddress._fields:
        rows.values[name] = _or_else(rows[name], split.texts(name))


def _read_numbers(rows: Rows) -> None:
    suffixes = np.where(rows["number_suffix"] == "", "", "-" + rows["number_suffix"])
    written = rows["number_prefix"] + rows["number"] + suffixes
    texts, codes = factorize(written)
    split = [split_number(_NUMBER_GAPS.sub("", fold(text))) for text in texts]
    is_faulty = np.array([number is None or bool(rest) for number, rest in split], dtype=bool)
    for index in np.flatnonzero(is_faulty[codes]):
        fault = f'"{written[index]}" is not a house number' if written[index] else "it has no house number"
        rows.reject([index], f"{fault}. Correct it, or import it with places")
    rows.values["number"] = text_column([str(number) for number, _ in split])[codes]


def _mileposts(rows: Rows) -> Layer:
    """Returns the mile markers, which NENA keeps among the address points, and leaves their rows out."""
    indexes = []
    miles = []
    for index in np.flatnonzero((rows["number"] == "") & (rows["milepost"] != "") & rows.kept):
        if mile := re.search(r"\d+(\.\d+)?", rows["milepost"][index]):
            indexes.append(index)
            miles.append(float(mile.group()))
    rows.leave_out(indexes, "it has no house number, and was loaded as a mile marker")
    posts = Layer({"route": rows["street"]}, rows.shapes).take(np.array(indexes, dtype=np.int64))
    return Layer({**posts.columns, "mile": np.array(miles)}, posts.shapes)


def centerlines(rows: Rows) -> dict[str, Layer]:
    """Returns the named streets, a single line to a row, with the address range of each side."""
    leave_out_other_features(rows)
    streets = street_names(rows)
    rows.values["street"] = streets.whole
    rows.leave_out(np.flatnonzero(rows["street"] == ""), "it has no street name")
    other_names = zip(rows["alias"], streets.legacy, strict=True)
    rows.values["alias"] = text_column([";".join(filter(None, pair)) for pair in other_names])
    rows.values["freeway"] = np.array([road_class(text) == "motorway" for text in rows["class"].tolist()], dtype=int)
    names = ["street", "alias", "oneway", "freeway"]
    for side in _SIDES:
        for name in ("community", "esn", "zip"):
            rows.values[f"{side}_{name}"] = _or_else(rows[f"{side}_{name}"], rows[name])
        _complete_ranges(rows, side)
        names += [f"{side}_{name}" for name in ("from", "to", "parity", "community", "esn", "zip")]
    if "left_from" not in rows.mapped and "right_from" not in rows.mapped:
        rows.warnings.append(
            f"{rows.sheet.file} has no address ranges that were recognised, so it gives only names and intersections. "
            "If it has them, name them with --field left_from=COLUMN, and so on."
        )
    return {"centerlines": _single_lines(rows.layer(*names))}


def _complete_ranges(rows: Rows, side: str) -> None:
    """Fills in the end of a range that is 0, and empties a range whose parity says that it has no numbers."""
    known_end = np.maximum(rows[f"{side}_from"], rows[f"{side}_to"])
    # 0 to 98 starts at the first real number. Beside a large number, 0 only means that the end is not known.
    is_first_blocks = (known_end > 0) & (known_end < _FIRST_BLOCKS)
    first_number = np.where(known_end % 2 == 1, 1, 2)
    missing_end = np.where(is_first_blocks, first_number, known_end)
    has_numbers = rows[f"{side}_parity"] != "Z"
    for name in (f"{side}_from", f"{side}_to"):
        end = np.where(rows[name] > 0, rows[name], missing_end)
        rows.values[name] = np.where(has_numbers, end, 0)


def _single_lines(layer: Layer) -> Layer:
    """Returns the layer with a row for each part of a line whose parts do not join, sharing its numbers by length."""
    shapes = layer.geometry.copy()
    has_parts = shapely.get_num_geometries(shapes) > 1
    shapes[has_parts] = shapely.line_merge(shapes[has_parts], directed=True)
    parts, row_of_part = shapely.get_parts(shapes, return_index=True)
    columns = dict(layer.take(row_of_part).columns)
    for row in np.flatnonzero(np.bincount(row_of_part) > 1):
        own_parts = np.flatnonzero(row_of_part == row)
        along = np.concatenate([[0], np.cumsum(shapely.length(parts[own_parts]))])
        shares = along / shapely.length(shapes[row])
        for side in _SIDES:
            first = layer.ints(f"{side}_from")[row]
            last = layer.ints(f"{side}_to")[row]
            firsts, lasts = _divide_range(first, last, shares)
            columns[f"{side}_from"][own_parts] = firsts
            columns[f"{side}_to"][own_parts] = lasts
    return Layer(columns, parts)


def _divide_range(first: int, last: int, shares: Floats) -> tuple[Ints, Ints]:
    """Returns the first and last number of each part of a range cut at `shares`, which run from 0 to 1.

    A part that is too short to get a number has 0 for both.
    """
    step = 2 if last >= first else -2
    count = abs(last - first) // 2 + 1
    cuts = np.rint(shares * count).astype(int)
    starts = cuts[:-1]
    stops = cuts[1:]
    firsts = first + starts * step
    lasts = np.where(stops == cuts[-1], last, first + (stops - 1) * step)
    has_any = stops > starts
    return np.where(has_any, firsts, 0), np.where(has_any, lasts, 0)


def msag(rows: Rows) -> dict[str, Layer]:
    """Returns the MSAG's ranges, without those that run backwards."""
    rows.values["street"] = street_names(rows).whole
    low = rows["low"]
    high = rows["high"]
    for index in np.flatnonzero(low > high):
        rows.reject([index], f"the range runs backwards, from {low[index]} to {high[index]}. Correct it")
    return {"msag": rows.layer("street", "low", "high", "parity", "community", "esn")}


def markers(rows: Rows) -> dict[str, Layer]:
    """Returns the mile markers and then the exits. A row that is both becomes one of each."""
    rows.reject_where(np.isnan(rows["mile"]) & (rows["exit"] == ""), "it has neither a mile nor an exit. Add one")
    layer = rows.layer("route", "mile", "exit", "direction")
    miles = np.flatnonzero(~np.isnan(layer.floats("mile")))
    exits = np.flatnonzero(layer.texts("exit") != "")
    both = layer.take(np.concatenate([miles, exits]))
    both.columns["exit"][: len(miles)] = ""
    both.columns["mile"][len(miles) :] = np.nan
    return {"markers": both}
