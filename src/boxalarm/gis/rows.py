"""A file's rows on their way to a layer, with every row that is set aside accounted for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Bools, Shapes
from boxalarm.geometry.layer import Column, Layer, factorize, text_column
from boxalarm.gis.fields import Field
from boxalarm.gis.schema import Schema
from boxalarm.gis.sheet import Sheet


@dataclass(frozen=True)
class Skipped:
    """A row that was not imported, and why."""

    where: str
    reason: str


class Rows:
    """A sheet read into a column of values for each field, which `rows[name]` gives.

    A row that is set aside keeps its place in every column until `layer` is called.
    """

    def __init__(self, schema: Schema, sheet: Sheet, columns: Mapping[str, str], *, is_strict: bool = False) -> None:
        """`columns` is each field's heading. `is_strict` is for a row that somebody is typing: any fault refuses it."""
        self.schema = schema
        self.sheet = sheet
        self.mapped = columns
        self.warnings = list(sheet.warnings)
        self.shapes: Shapes | None = sheet.shapes
        self._is_strict = is_strict
        self._reasons: dict[int, str] = {}  # for every row that is set aside
        self._rejected: list[int] = []  # those of them that are faulty
        for index, fault in sheet.faults.items():
            self.reject([index], fault)
        self.values = {field.name: self._read(field) for field in schema.fields}
        for field in schema.fields:
            if field.required:
                self.reject_where(self.values[field.name] == "", f"{columns[field.name]} is empty. Fill it in")

    def __getitem__(self, name: str) -> Column:
        return self.values[name]

    def _read(self, field: Field) -> Column:
        """Returns the field's values, reading each distinct cell once. A cell that cannot be read is blank."""
        if field.name not in self.mapped:
            return field.blank_column(len(self.sheet))
        blank = field.read("")
        heading = self.mapped[field.name]
        cells, codes = factorize(text_column(self.sheet.text(heading, field.joint)))
        values: list[Any] = []
        faults = {}
        for code, cell in enumerate(cells):
            try:
                values.append(field.read(cell))
            except ValueError as expected:
                values.append(blank)
                faults[code] = f'{heading} is "{cell[:40]}". It should be {expected}'
        wrong = np.flatnonzero(np.isin(codes, list(faults))).tolist()
        if self._is_strict or not field.lenient:
            for index in wrong:
                self.reject([index], faults[codes[index]])
        if field.lenient and wrong:
            first, *others = wrong
            self._warn_of_blanks(first, faults[codes[first]], others)
        return np.array(values, dtype=object if isinstance(blank, str) else type(blank))[codes]

    def _warn_of_blanks(self, first: int, fault: str, others: list[int]) -> None:
        warning = f"{self.sheet.where(first)}: {fault}. It was read as empty"
        if others:
            numbers = listing([str(self.sheet.row_numbers[index]) for index in others], most=10)
            warning += f", as it was in {numbers}"
        self.warnings.append(f"{warning}.")

    def leave_out(self, indexes: Iterable[Any], reason: str) -> None:
        """Sets aside rows that are sound but are not part of this layer."""
        for index in indexes:
            if self._is_strict:
                self.reject([index], reason)
            self._reasons.setdefault(int(index), reason)

    def reject(self, indexes: Iterable[Any], reason: str) -> None:
        """Sets aside faulty rows. Where the layer or the reading is strict, the first raises BoxalarmError instead."""
        for index in indexes:
            if index in self._reasons:
                continue
            if self.schema.strict or self._is_strict:
                raise BoxalarmError(f"{self.sheet.where(index)}: {reason}.")
            self._reasons[int(index)] = reason
            self._rejected.append(int(index))

    def reject_where(self, is_faulty: Bools, reason: str) -> None:
        """Rejects the rows that a mask marks."""
        self.reject(np.flatnonzero(is_faulty), reason)

    @property
    def kept(self) -> Bools:
        """Whether each row is still to be imported."""
        mask = np.ones(len(self.sheet), dtype=bool)
        mask[list(self._reasons)] = False
        return mask

    @property
    def skipped(self) -> list[Skipped]:
        return [Skipped(self.sheet.where(index), reason) for index, reason in sorted(self._reasons.items())]

    def layer(self, *names: str) -> Layer:
        """Returns the named columns of the rows that are left.

        Refuses a file that is mostly faults, since its columns were surely misread.
        """
        kept = self.kept
        if len(self._rejected) > kept.sum():
            first = min(self._rejected)
            raise BoxalarmError(
                f"{self.sheet.where(first)}: {self._reasons[first]}. "
                f"{len(self._rejected):,} of {len(kept):,} rows cannot be read, so nothing was imported."
            )
        return Layer({name: self.values[name] for name in names}, self.shapes).take(kept)
