"""The layers that name streets: address points, centerlines and the MSAG."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from boxalarm.address.numbers import split_number
from boxalarm.address.parsing import WholeAddress, split_address
from boxalarm.address.vocabulary import STREET_TYPES, fold, key, plain_words, standard
from boxalarm.geometry.layer import Column, Layer, factorize, text_column
from boxalarm.gis.centerline_roads import road_class
from boxalarm.gis.rows import Rows

_BEFORE = ("pre_modifier", "pre_direction", "pre_type", "pre_separator")
_AFTER = ("street_type", "post_direction", "post_modifier")
_LEGACY = ("legacy_pre_direction", "legacy_street", "legacy_type", "legacy_post_direction")
_FIRST_BLOCKS = 200
_SIDES = ("left", "right")


def _joined(columns: Sequence[Column]) -> Column:
    known: dict[tuple[str, ...], str] = {}
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return text_column([known.get(row) or known.setdefault(row, " ".join(filter(None, row))) for row in rows])


def _repeats(name: Column, part: Column) -> bool:
    """Whether a column of street types or directions only says again what the names already hold."""
    pairs = {(n, p) for n, p in zip(name.tolist(), part.tolist(), strict=True) if plain_words(p)} if any(part) else ()
    within = sum(
        len(words := plain_words(street)) > 1 and standard(plain_words(word)[0]) in map(standard, words)
        for street, word in pairs
    )
    return within >= 0.7 * len(pairs)


def street_names(rows: Rows) -> tuple[Column, Column]:
    """Each row's whole street name, and its legacy name where the file has both."""
    legacy = _joined([rows[name] for name in _LEGACY]) if "legacy_street" in rows.mapped else rows["legacy_street"]
    parts = [
        rows[name]
        for name in (*_BEFORE, "street", *_AFTER)
        if name == "street" or not _repeats(rows["street"], rows[name])
    ]
    street = np.where(rows["street"] == "", legacy, _joined(parts))
    distinct = set(street.tolist()) - {""}
    if "local_street" in rows.mapped:  # our own exports keep the agency's spelling, which holds until the parts change
        pairs = list(zip(street.tolist(), rows["local_street"].tolist(), strict=True))
        same = {pair for pair in set(pairs) if key(plain_words(pair[0])) == key(plain_words(pair[1]))}
        street = text_column([pair[pair in same] for pair in pairs])
    typed = sum(any(standard(word) in STREET_TYPES for word in plain_words(name)[1:]) for name in list(distinct)[:500])
    if rows.schema.name != "msag" and len(distinct) >= 10 and typed < 0.2 * min(500, len(distinct)):
        rows.warnings.append(
            f"{rows.sheet.file}: few street names end in St, Ave or the like. If the type or direction has a column "
            "of its own, name it with --field street_type=COLUMN or pre_direction=COLUMN."
        )
    return street, np.where((street == legacy) | (rows["legacy_street"] == ""), "", legacy)


def leave_out_other_features(rows: Rows) -> None:
    rows.leave_out(np.flatnonzero(rows["is_road"] == "N"), "it is not a road")


def addresses(rows: Rows) -> dict[str, Layer]:
    markers = Layer()
    if "address" in rows.mapped:
        _split_addresses(rows)
    else:
        rows.values["street"] = street_names(rows)[0]
        markers = _mileposts(rows)
        _read_numbers(rows)
    rows.reject(np.flatnonzero(rows["street"] == ""), "it has no street name. Add one")
    rows.values["community"] = np.where(rows["community"] == "", rows["postal_community"], rows["community"])
    buildings = text_column([f"BLDG {name}" if 0 < len(name) < 4 else name for name in rows["building"].tolist()])
    rows.values["unit"] = _joined([buildings, rows["unit"]]) if "building" in rows.mapped else rows["unit"]
    layer = rows.layer("number", "street", "unit", "community", "zip", "esn", "place")
    return {"addresses": layer, "address_markers": markers}


def _split_addresses(rows: Rows) -> None:
    split = Layer.from_rows(WholeAddress._fields, [split_address(address) for address in rows["address"].tolist()])
    for index in np.flatnonzero(split.texts("number") == ""):
        rows.reject([index], f'"{rows["address"][index]}" has no house number. Add one, or import it with places')
    for name in WholeAddress._fields:
        rows.values[name] = np.where(rows[name] == "", split.texts(name), rows[name])


def _read_numbers(rows: Rows) -> None:
    written = (
        rows["number_prefix"] + rows["number"] + np.where(rows["number_suffix"] == "", "", "-" + rows["number_suffix"])
    )
    texts, codes = factorize(written)
    read = [split_number(re.sub(r"(?<=\d) (?=[A-Z]$)|[,. ](?=\d{3}\b)", "", fold(text))) for text in texts]
    for index in np.flatnonzero(np.array([number is None or bool(rest) for number, rest in read], dtype=bool)[codes]):
        fault = f'"{written[index]}" is not a house number' if written[index] else "it has no house number"
        rows.reject([index], f"{fault}. Correct it, or import it with places")
    rows.values["number"] = text_column([str(number) for number, _ in read])[codes]


def _mileposts(rows: Rows) -> Layer:
    """NENA keeps mile markers among the address points."""
    found = [
        (index, float(mile[0]))
        for index in np.flatnonzero((rows["number"] == "") & (rows["milepost"] != "") & rows.kept)
        if (mile := re.search(r"\d+(\.\d+)?", rows["milepost"][index]))
    ]
    indexes = np.array([index for index, _ in found], dtype=np.int64)
    rows.leave_out(indexes, "it has no house number, and was loaded as a mile marker")
    marks = Layer({"route": rows["street"]}, rows.shapes).take(indexes)
    return Layer({**marks.columns, "mile": np.array([mile for _, mile in found])}, marks.shapes)


def centerlines(rows: Rows) -> dict[str, Layer]:
    leave_out_other_features(rows)
    rows.values["street"], legacy = street_names(rows)
    rows.leave_out(np.flatnonzero(rows["street"] == ""), "it has no street name")
    rows.values["alias"] = text_column(
        [";".join(filter(None, pair)) for pair in zip(rows["alias"], legacy, strict=True)]
    )
    rows.values["freeway"] = np.array([road_class(text) == "motorway" for text in rows["class"].tolist()], dtype=int)
    names = ["street", "alias", "oneway", "freeway"]
    for side in _SIDES:
        for name in ("community", "esn", "zip"):
            rows.values[f"{side}_{name}"] = np.where(rows[f"{side}_{name}"] == "", rows[name], rows[f"{side}_{name}"])
        first, last = rows[f"{side}_from"], rows[f"{side}_to"]
        # 0 to 98 starts at the first real number. Beside a large number, 0 only means that the end is not known.
        known = np.maximum(first, last)
        lowest = np.where((known > 0) & (known < _FIRST_BLOCKS), 2 - known % 2, known)
        numbered = rows[f"{side}_parity"] != "Z"
        rows.values[f"{side}_from"] = np.where(first > 0, first, lowest) * numbered
        rows.values[f"{side}_to"] = np.where(last > 0, last, lowest) * numbered
        names += [f"{side}_{name}" for name in ("from", "to", "parity", "community", "esn", "zip")]
    if not any(name in rows.mapped for name in ("left_from", "right_from")):
        rows.warnings.append(
            f"{rows.sheet.file} has no address ranges that were recognised, so it gives only names and intersections. "
            "If it has them, name them with --field left_from=COLUMN, and so on."
        )
    return {"centerlines": _single_lines(rows.layer(*names))}


def _single_lines(layer: Layer) -> Layer:
    """A line in parts that do not join becomes a row for each, sharing its numbers by length."""
    shapes = layer.geometry.copy()
    multiple = shapely.get_num_geometries(shapes) > 1
    shapes[multiple] = shapely.line_merge(shapes[multiple], directed=True)
    parts, owner = shapely.get_parts(shapes, return_index=True)
    columns = dict(layer.take(owner).columns)
    for row in np.flatnonzero(np.bincount(owner) > 1):
        own = np.flatnonzero(owner == row)
        shares = np.concatenate([[0], np.cumsum(shapely.length(parts[own]))]) / shapely.length(shapes[row])
        for side in _SIDES:
            first, last = layer.ints(f"{side}_from")[row], layer.ints(f"{side}_to")[row]
            step = 2 if last >= first else -2
            cuts = np.rint(shares * (abs(last - first) // 2 + 1)).astype(int)
            has_any = cuts[1:] > cuts[:-1]
            columns[f"{side}_from"][own] = (first + cuts[:-1] * step) * has_any
            columns[f"{side}_to"][own] = np.where(cuts[1:] == cuts[-1], last, first + (cuts[1:] - 1) * step) * has_any
    return Layer(columns, parts)


def msag(rows: Rows) -> dict[str, Layer]:
    rows.values["street"] = street_names(rows)[0]
    for index in np.flatnonzero(rows["low"] > rows["high"]):
        rows.reject(
            [index], f"the range runs backwards, from {rows['low'][index]} to {rows['high'][index]}. Correct it"
        )
    return {"msag": rows.layer("street", "low", "high", "parity", "community", "esn")}


def markers(rows: Rows) -> dict[str, Layer]:
    rows.reject(
        np.flatnonzero(np.isnan(rows["mile"]) & (rows["exit"] == "")), "it has neither a mile nor an exit. Add one"
    )
    layer = rows.layer("route", "mile", "exit", "direction")
    miles, exits = np.flatnonzero(~np.isnan(layer.floats("mile"))), np.flatnonzero(layer.texts("exit") != "")
    both = layer.take(np.concatenate([miles, exits]))
    both.columns["exit"][: len(miles)], both.columns["mile"][len(miles) :] = "", np.nan
    return {"markers": both}
