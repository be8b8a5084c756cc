"""A layer's rows, found and put in order for a person."""

from collections.abc import Sequence

import numpy as np

from boxalarm.address.vocabulary import plain_words, standard
from boxalarm.base.wording import natural
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Layer, factorize, text_column
from boxalarm.gis.cells import as_cell, stored_column, stored_fields
from boxalarm.gis.fields import Field
from boxalarm.gis.schema import Schema


def _fits(typed: str, word: str) -> bool:
    """Says whether a typed word finds this one.

    A number is meant whole, and a street named for one is not a house number.

    >>> _fits("FIRST", "1ST"), _fits("FIR", "FIRST"), _fits("FIRST", "1"), _fits("12", "120")
    (True, True, False, False)
    """
    if typed.isdigit():
        return standard(word) == standard(typed)
    is_another_spelling = standard(word) == standard(typed) and not word.isdigit()
    return is_another_spelling or word.startswith(typed)


def _distinct_texts(field: Field, layer: Layer) -> tuple[list[str], Ints]:
    """Returns the column's distinct texts as the table shows them, and each row's place among them."""
    texts = [str(as_cell(field, value)) for value in stored_column(field, layer).tolist()]
    return factorize(text_column(texts))


def _sorted_rows(texts: Sequence[str], codes: Ints, *, descending: bool) -> Ints:
    in_order = sorted(range(len(texts)), key=lambda code: natural(texts[code]))
    ranks = np.argsort(in_order)[codes]
    return np.argsort(-ranks if descending else ranks, kind="stable")


def rows_shown(schema: Schema, layer: Layer, wanted: str, sort_by: int = -1, descending: bool = False) -> Ints:
    """Returns the rows in which every wanted word begins some word, however a street type is spelled.

    `sort_by` is a place among the layer's stored fields, or -1 for the order in which the rows are stored.
    """
    typed_words = plain_words(wanted)
    rows: Ints = np.arange(len(layer))
    is_found = np.zeros((len(typed_words), len(layer)), dtype=bool)
    for column, field in enumerate(stored_fields(schema)):
        if not typed_words and column != sort_by:
            continue
        texts, codes = _distinct_texts(field, layer)
        words_of_texts = [plain_words(text) for text in texts]
        for number, typed in enumerate(typed_words):
            fits = [any(_fits(typed, word) for word in words) for words in words_of_texts]
            is_found[number] |= np.array(fits, dtype=bool)[codes]
        if column == sort_by:
            rows = _sorted_rows(texts, codes, descending=descending)
    has_every_word = is_found[:, rows].all(axis=0)
    return rows[has_every_word]
