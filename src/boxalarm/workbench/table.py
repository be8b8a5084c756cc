"""A layer's rows, found and put in order for a person."""

import numpy as np

from boxalarm.address.words import plain_words, standard
from boxalarm.arrays import Ints
from boxalarm.gis.cells import as_cell, stored_column, stored_fields
from boxalarm.gis.schema import Schema
from boxalarm.layer import Layer, factorize
from boxalarm.wording import natural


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
            # A number is meant whole: 12 is not 120.
            fits = [
                any(standard(w) == standard(word) or (w.startswith(word) and not word.isdigit()) for w in cell)
                for cell in cells
            ]
            found[place] |= np.array(fits, dtype=bool)[codes]
        if number == sort_by:
            ranks = np.argsort(sorted(range(len(values)), key=lambda index: natural(values[index])))
            rows = np.argsort(ranks[codes] * (-1 if descending else 1), kind="stable")
    return np.compress(found[:, rows].sum(axis=0) == len(words), rows)
