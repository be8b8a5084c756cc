"""A layer's rows, found and put in order for a person."""

import numpy as np

from boxalarm.address.vocabulary import plain_words, standard
from boxalarm.base.wording import natural
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Layer, factorize
from boxalarm.gis.cells import as_cell, stored_column, stored_fields
from boxalarm.gis.schema import Schema


def _fits(typed: str, word: str) -> bool:
    """A number is meant whole, and a street named for one is not a house number.

    >>> _fits("FIRST", "1ST"), _fits("FIR", "FIRST"), _fits("FIRST", "1"), _fits("12", "120")
    (True, True, False, False)
    """
    is_same = standard(word) == standard(typed) and (typed.isdigit() or not word.isdigit())
    return is_same or (word.startswith(typed) and not typed.isdigit())


def rows_shown(schema: Schema, layer: Layer, wanted: str, sort_by: int = -1, descending: bool = False) -> Ints:
    """Those in which every word begins some word, however a street type is spelled."""
    words, fields, rows = plain_words(wanted), stored_fields(schema), np.arange(len(layer))
    found = np.zeros((len(words), len(layer)), dtype=bool)
    for number, field in enumerate(fields):
        if not words and number != sort_by:
            continue
        values, codes = factorize(
            np.array([str(as_cell(field, v)) for v in stored_column(field, layer).tolist()], dtype=object)
        )
        cells = [plain_words(text) for text in values]
        for place, word in enumerate(words):
            fits = [any(_fits(word, other) for other in cell) for cell in cells]
            found[place] |= np.array(fits, dtype=bool)[codes]
        if number == sort_by:
            ranks = np.argsort(sorted(range(len(values)), key=lambda index: natural(values[index])))
            rows = np.argsort(ranks[codes] * (-1 if descending else 1), kind="stable")
    return np.compress(found[:, rows].sum(axis=0) == len(words), rows)
