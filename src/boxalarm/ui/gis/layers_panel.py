"""What the map holds, and the ways in and out of it."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from boxalarm.base.wording import counted
from boxalarm.gis.export import export_layer, formats_of
from boxalarm.gis.schema import SCHEMAS, Schema
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.gis.bench import Bench, OpenLayer
from boxalarm.ui.parts import Panel, button, column, row, with_suffix
from boxalarm.ui.setup.import_dialogs import ImportDialog
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.workbench.draft import Draft
from boxalarm.workspace.folder import Workspace

_FORMATS = {
    ".gpkg": "GeoPackage",
    ".geojson": "GeoJSON",
    ".shp": "Shapefile",
    ".zip": "Zipped shapefile",
    ".csv": "CSV",
    ".xlsx": "Excel",
}
_NENA = "GeoPackage in NENA's fields (*.gpkg)"


def _export(workspace: Workspace, layer: str, path: Path, nena: bool) -> str:
    return f"Saved {counted(export_layer(Draft(workspace).map(), SCHEMAS[layer], path, nena=nena), 'row')} in {path}."


class LayersPanel(Panel):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.layers, self.job = EntryList("Layers"), JobBar()
        buttons = row(button("Import…", self.open_import), button("Export…", self._choose_file), margin=6)
        self.setLayout(column(self.layers, buttons, grow=self.layers, gap=0))
        self.layers.moved.connect(self._open_layer)
        bench.changed.connect(self._show)

    def _open_layer(self) -> None:
        if self.layers.current and self.layers.current.key != self._bench.schema.name:
            self._bench.load(SCHEMAS[self.layers.current.key])

    def open_import(self) -> ImportDialog | None:
        if self._bench.workspace is None:
            return None
        dialog = ImportDialog(self.window(), self._bench.workspace, self._bench.schema.name)
        dialog.form.imported.connect(lambda _: self._bench.load())
        dialog.show()
        return dialog

    def _choose_file(self) -> None:
        schema = self._bench.schema
        kinds = [f"{_FORMATS[suffix]} (*{suffix})" for suffix in formats_of(schema)]
        kinds += [_NENA] * (schema.geometry == "polygon" or schema.name in ("centerlines", "addresses"))
        name, kind = QFileDialog.getSaveFileName(
            self, f"Export {schema.title.lower()}", schema.stored_as, ";;".join(kinds)
        )
        if name:
            self.export(with_suffix(name, kind), nena=kind == _NENA)

    def export(self, path: Path, *, nena: bool = False) -> None:
        if workspace := self._bench.workspace:
            work = partial(_export, workspace, self._bench.schema.name, path, nena)
            self.job.start("Exporting", work, lambda text: self._bench.said.emit(text, "muted"), reports_progress=False)

    def _show(self, sheet: OpenLayer) -> None:
        self.layers.show_entries([_entry(schema, sheet) for schema in SCHEMAS.values()])
        self.layers.select_key(self._bench.schema.name)


def _entry(schema: Schema, sheet: OpenLayer) -> Entry:
    rows = info.rows if (info := sheet.layers.get(schema.stored_as)) else 0
    is_changed = schema.stored_as in sheet.changed
    tone = "warn" if is_changed else "text" if rows else "muted"
    return Entry(schema.title + " *" * is_changed, aside=f"{rows:,}" * bool(rows), tone=tone, key=schema.name)
