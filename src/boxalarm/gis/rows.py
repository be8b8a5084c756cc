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
    where: str
    reason: str


class Rows:
    def __init__(self, schema: Schema, sheet: Sheet, columns: Mapping[str, str], *, is_strict: bool = False) -> None:
        """`is_strict` is for a row that somebody is typing: any fault refuses it."""
        self._is_strict = is_strict
        self.schema, self.sheet, self.mapped = schema, sheet, columns
        self.warnings = list(sheet.warnings)
        self.shapes: Shapes | None = sheet.shapes
        self._reasons: dict[int, str] = {}
        self._faults: list[int] = []
        for index, fault in sheet.faults.items():
            self.reject([index], fault)
        self.values = {field.name: self._read(field) for field in schema.fields}
        for field in schema.fields:
            if field.required:
                self.reject(
                    np.flatnonzero(self.values[field.name] == ""), f"{columns[field.name]} is empty. Fill it in"
                )

    def __getitem__(self, name: str) -> Column:
        return self.values[name]

    def _read(self, field: Field) -> Column:
        blank = field.read("")
        if field.name not in self.mapped:
            return np.full(len(self.sheet), blank, dtype=object if isinstance(blank, str) else None)
        heading = self.mapped[field.name]
        cells, codes = factorize(text_column(self.sheet.text(heading)))
        read: list[Any] = []
        faults = {}
        for code, cell in enumerate(cells):
            try:
                read.append(field.read(cell))
            except ValueError as expected:
                read.append(blank)
                faults[code] = f'{heading} is "{cell[:40]}". It should be {expected}'
        wrong = np.flatnonzero(np.isin(codes, list(faults))).tolist()
        for index in () if field.lenient and not self._is_strict else wrong:
            self.reject([index], faults[codes[index]])
        if field.lenient and wrong:
            more = listing([str(self.sheet.row_numbers[index]) for index in wrong[1:]], most=10)
            first = f"{self.sheet.where(wrong[0])}: {faults[codes[wrong[0]]]}"
            self.warnings.append(f"{first}. It was read as empty" + f", as it was in {more}" * bool(more) + ".")
        return np.array(read, dtype=object if isinstance(blank, str) else type(blank))[codes]

    def leave_out(self, indexes: Iterable[Any], reason: str) -> None:
        """For rows that are sound but are not part of this layer."""
        for index in indexes:
            if self._is_strict:
                self.reject([index], reason)
            self._reasons.setdefault(int(index), reason)

    def reject(self, indexes: Iterable[Any], reason: str) -> None:
        for index in indexes:
            if index in self._reasons:
                continue
            if self.schema.strict or self._is_strict:
                raise BoxalarmError(f"{self.sheet.where(index)}: {reason}.")
            self._reasons[int(index)] = reason
            self._faults.append(int(index))

    @property
    def kept(self) -> Bools:
        mask = np.ones(len(self.sheet), dtype=bool)
        mask[list(self._reasons)] = False
        return mask

    @property
    def skipped(self) -> list[Skipped]:
        return [Skipped(self.sheet.where(index), reason) for index, reason in sorted(self._reasons.items())]

    def layer(self, *names: str) -> Layer:
        """The rows that are left. Refuses a file that is mostly faults: its columns were surely misread."""
        kept = self.kept
        if len(self._faults) > kept.sum():
            first = min(self._faults)
            raise BoxalarmError(
                f"{self.sheet.where(first)}: {self._reasons[first]}. "
                f"{len(self._faults):,} of {len(kept):,} rows cannot be read, so nothing was imported."
            )
        return Layer({name: self.values[name] for name in names}, self.shapes).take(kept)
