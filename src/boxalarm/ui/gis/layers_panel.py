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
    count = export_layer(Draft(workspace).map(), SCHEMAS[layer], path, nena=nena)
    return f"Saved {counted(count, 'row')} in {path}."


class LayersPanel(Panel):
    """Lists the layers with their sizes, and opens, imports or exports the one that is selected."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.layers = EntryList("Layers")
        self.job = JobBar()
        buttons = row(button("Import…", self.open_import), button("Export…", self._choose_file), margin=6)
        self.setLayout(column(self.layers, buttons, grow=self.layers, gap=0))
        self.layers.moved.connect(self._load_selected)
        bench.changed.connect(self._show)

    def _load_selected(self) -> None:
        if self.layers.current and self.layers.current.key != self._bench.schema.name:
            self._bench.load(SCHEMAS[self.layers.current.key])

    def open_import(self) -> ImportDialog | None:
        """Opens the import dialog on the open layer. Returns None if no workspace is open."""
        if self._bench.workspace is None:
            return None
        dialog = ImportDialog(self.window(), self._bench.workspace, self._bench.schema.name)
        dialog.form.imported.connect(lambda _: self._bench.load())
        dialog.show()
        return dialog

    def _choose_file(self) -> None:
        schema = self._bench.schema
        kinds = [f"{_FORMATS[suffix]} (*{suffix})" for suffix in formats_of(schema)]
        if schema.is_zones or schema.name in ("centerlines", "addresses"):
            kinds.append(_NENA)
        title = f"Export {schema.title.lower()}"
        name, kind = QFileDialog.getSaveFileName(self, title, schema.stored_as, ";;".join(kinds))
        if name:
            self.export(with_suffix(name, kind), nena=kind == _NENA)

    def export(self, path: Path, *, nena: bool = False) -> None:
        """Starts saving the open layer, as the draft has it."""
        if workspace := self._bench.workspace:
            work = partial(_export, workspace, self._bench.schema.name, path, nena)
            self.job.start("Exporting", work, lambda text: self._bench.said.emit(text, "muted"), reports_progress=False)

    def _show(self, open_layer: OpenLayer) -> None:
        self.layers.show_entries([_entry(schema, open_layer) for schema in SCHEMAS.values()])
        self.layers.select_key(self._bench.schema.name)


def _entry(schema: Schema, open_layer: OpenLayer) -> Entry:
    info = open_layer.layers.get(schema.stored_as)
    rows = info.rows if info else 0
    count = f"{rows:,}" if rows else ""
    if schema.stored_as in open_layer.changed:
        return Entry(f"{schema.title} *", aside=count, tone="warn", key=schema.name)
    return Entry(schema.title, aside=count, tone="text" if rows else "muted", key=schema.name)
