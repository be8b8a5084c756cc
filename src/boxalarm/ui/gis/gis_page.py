"""The GIS view: its tools, and how its panels answer each other."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import shapely
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QFileDialog, QMenu, QToolButton

from boxalarm.base.wording import counted
from boxalarm.geometry.arrays import Floats
from boxalarm.gis.schema import SCHEMAS, schema_of
from boxalarm.ui.desk import Desk
from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench, OpenLayer
from boxalarm.ui.gis.draft_map import DraftMap
from boxalarm.ui.gis.findings_panel import FindingsPanel
from boxalarm.ui.gis.layers_panel import LayersPanel
from boxalarm.ui.gis.publish_dialogs import DisagreementsDialog, PublishDialog, ReleasesDialog
from boxalarm.ui.gis.table_panel import TablePanel
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column
from boxalarm.ui.printing.box_cards import print_cards
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, ViewPage
from boxalarm.workbench import proposals
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.findings import Finding

_SKETCH = "Enter or a double click ends it, Backspace takes a point back, and Shift turns snapping off."
_TOOLS = {
    "select": ("S", "Click to select, and Ctrl+click to add to the selection."),
    "draw": ("D", f"Click each point. {_SKETCH}"),
    "split": ("X", f"Click along a line across the polygon. {_SKETCH}"),
    "move": ("V", "Drag a vertex or an edge. Every polygon that shares it moves too."),
}


def _next_id(name: str, taken: Sequence[str]) -> str:
    """
    >>> _next_id("0109", ["0110"]), _next_id("North", [])
    ('0111', 'North 2')
    """
    stem, digits = found.groups() if (found := re.fullmatch(r"(.*?)([0-9]{1,9})", name)) else (f"{name} ", "1")
    return next(
        new for step in range(1, len(taken) + 2) if (new := f"{stem}{int(digits) + step:0{len(digits)}}") not in taken
    )


class GisPage(ViewPage):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.bench = desk, Bench(self)
        self.map, self.table = DraftMap(self.bench), TablePanel(self.bench)
        self.layers, self.findings = LayersPanel(self.bench), FindingsPanel(self.bench)
        self.docks = (("Layers", self.layers, LEFT), ("Table", self.table, BOTTOM), ("Findings", self.findings, RIGHT))
        self.job = self.layers.job
        self.setLayout(column(self.bar, self.job, self.map, grow=self.map, gap=0))
        self._make_tools()
        self.bench.said.connect(self.said)
        self.bench.changed.connect(self._enable)
        self.map.picked.connect(self._picked)
        self.map.drawn.connect(self._drawn)
        self.map.dragged.connect(self._dragged)
        self.table.selected.connect(self._selected)
        self.table.draw_asked.connect(self.tools["draw"].trigger)
        self.findings.pointed.connect(self._show_finding)
        self.layers.layers.moved.connect(self._another_layer)
        desk.opened.connect(self._opened)

    def _make_tools(self) -> None:
        group, self.tools = QActionGroup(self), {}
        for name, (key, hint) in _TOOLS.items():
            self.tools[name] = group.addAction(self.tool(name.capitalize(), key, partial(self._use, name), hint))
        self.merge = self.tool("Merge", "M", self._merge, "Join the selected polygons under the first one's id")
        self.follow = self.tool(
            "Follow roads", "R", lambda: setattr(self.map, "follows_roads", self.follow.isChecked())
        )
        for action in (*self.tools.values(), self.follow):
            action.setCheckable(True)
        self.tools["select"].setChecked(True)
        self.undo = self.tool("Undo", "Ctrl+Z", lambda: self.bench.change(lambda d: f"Undone: {d.undo().title}."))
        self.redo = self.tool("Redo", "Ctrl+Y", lambda: self.bench.change(Draft.redo))
        self.more = QMenu(self)
        commands: dict[str, Callable[[], object]] = {
            "Propose first-due areas": partial(self._propose, "station-areas", proposals.first_due),
            "Order the cards by drive time": partial(self._propose, "runcards", proposals.line_ups),
            "Cards that disagree with the roads…": self.open_disagreements,
            "Derive the MSAG from centerlines": partial(
                self._propose, "msag", partial(proposals.msag, source="centerlines")
            ),
            "Derive the MSAG from address points": partial(
                self._propose, "msag", partial(proposals.msag, source="addresses")
            ),
            "Print box cards…": self._print,
            "Releases, and going back…": self.open_releases,
            "Discard the draft…": self._discard,
        }
        for text, act in commands.items():
            self.more.addAction(text, act)
        more = self.tool(
            "More", "Ctrl+M", lambda: self.more.popup(self.bar.mapToGlobal(self.bar.actionGeometry(more).bottomLeft()))
        )
        self.publish = self.tool("Publish…", "Ctrl+P", self.open_publish)
        if isinstance(made := self.bar.widgetForAction(self.publish), QToolButton):
            made.setProperty("role", "main")

    def _opened(self, overview: Overview) -> None:
        if self.bench.workspace != overview.workspace:
            self.findings.clear()
        self.bench.workspace = overview.workspace
        self.map.set_metric(overview.policy.metric)
        if self.isVisible():
            self.bench.load()

    def enter(self) -> None:
        self.bench.load()
        self.layers.layers.setFocus()

    def set_dark(self, dark: bool) -> None:
        self.map.set_dark(dark)

    def is_drawn(self) -> bool:
        return super().is_drawn() and not self.bench.worker.is_busy() and self.map.is_settled()

    def shutdown(self) -> None:
        self.bench.worker.stop()
        self.map.shutdown()

    def _enable(self, sheet: OpenLayer) -> None:
        kind = "" if sheet.schema.name == "roads" else sheet.schema.geometry
        for action in (self.tools["draw"], self.tools["move"]):
            action.setEnabled(bool(kind))
        self.tools["split"].setEnabled(kind == "polygon")
        self.follow.setEnabled(kind in ("line", "polygon"))
        for action, title in ((self.undo, sheet.undo), (self.redo, sheet.redo)):
            action.setEnabled(bool(title))
        self.publish.setEnabled(bool(sheet.changed))

    def _use(self, tool: str) -> None:
        self.map.use(tool)
        self.map.setFocus()
        self.said.emit(_TOOLS[tool][1], "strong")

    def _another_layer(self) -> None:
        if self.table.sheet and self.table.sheet.schema is not self.bench.schema:
            self.tools["select"].setChecked(True)
            self.map.use("select")
            self.table.filter.clear()

    def _picked(self, found: int | None, adds: bool) -> None:
        kept = [other for other in self.table.rows if adds and other != found]
        self.table.select(kept if found is None or (adds and found in self.table.rows) else [*kept, found])

    def _selected(self, rows: Sequence[int], is_from_table: bool) -> None:
        sheet, self.map.selected = self.table.sheet, rows
        self.merge.setEnabled(len(rows) > 1 and bool(sheet and sheet.schema.geometry == "polygon"))
        if is_from_table and rows and sheet and len(sheet.own.shapes):
            self.map.fit(shapely.total_bounds(sheet.own.shapes[list(rows)]).reshape(2, 2))
        self.map.update()

    def _dragged(self, start: Sequence[float], end: Sequence[float], row: int | None) -> None:
        if self.bench.sheet:
            self.bench.edit(self.bench.sheet, lambda editor: editor.move(start, end, row))

    def _merge(self) -> None:
        if self.table.sheet:
            rows = self.table.rows
            self.bench.edit(self.table.sheet, lambda editor: editor.merge(rows))

    def _drawn(self, xy: Floats) -> None:
        sheet, is_split = self.bench.sheet, self.map.tool == "split"
        if sheet is None or sheet.schema.geometry != "polygon":
            self.table.new_row(xy)
            return
        noun = sheet.schema.own_fields[0].name
        names, row = sheet.layer.texts(noun).tolist(), sheet.own.crossed(xy, self.table.rows)
        if is_split and row is None:
            self.said.emit(f"The line must cross a {noun} from one side to another.", "bad")
            return

        def submit(form: Form) -> None:
            name = form.values[noun]
            self.bench.edit(
                sheet,
                lambda editor: editor.split(row or 0, xy, name) if is_split else editor.draw(name, xy),
                form.succeed,
                form.refuse,
            )

        lead = (
            f"The larger part stays {names[row or 0]}. The other takes this id, and a copy of its run card."
            if is_split
            else f"A new id makes a new {noun}; one in use adds to it. The ground is taken from its neighbours."
        )
        values, verb = {noun: "" if row is None else _next_id(names[row], names)}, "Split" if is_split else "Draw"
        Form(self.window(), f"{verb} a {noun}", values, submit, lead=lead, verb=verb).show()

    def _show_finding(self, finding: Finding) -> None:
        if finding.layer != "draft":
            self.layers.layers.select_key(schema_of(finding.layer).name)
            self.table.filter.setText(finding.search)
        self.map.flagged = finding.shape
        if finding.shape is not None:
            self.map.fit(shapely.get_coordinates(finding.shape), min_span_m=250)

    def _propose(self, layer: str, work: Callable[..., str]) -> None:
        def done(text: str) -> None:
            self.bench.load(SCHEMAS[layer])
            self.said.emit(f"{text} It is in the draft; Undo takes it back.", "muted")

        self.job.start("Starting", partial(work, self.bench.workspace), done)

    def _published(self, number: int) -> None:
        self.said.emit(f"Map release {number} is live.", "good")
        self.bench.load()
        self._desk.pulse()

    def open_publish(self) -> None:
        if workspace := self.bench.workspace:
            dialog = PublishDialog(self.window(), self.bench, workspace)
            dialog.checked.connect(self.findings.show_checked)
            dialog.published.connect(self._published)
            dialog.show()

    def open_releases(self) -> None:
        if workspace := self.bench.workspace:
            dialog = ReleasesDialog(self.window(), self.bench, workspace)
            dialog.published.connect(self._published)
            dialog.show()

    def open_disagreements(self) -> None:
        def show_box(name: str) -> None:
            scene = self.bench.sheet.scene if self.bench.sheet else None
            if scene and name in scene.boxes.names:
                shape = scene.boxes.shapes[list(scene.boxes.names).index(name)]
                self._show_finding(Finding("runcards", "", "note", "", "", shape, search=name))

        if workspace := self.bench.workspace:
            dialog = DisagreementsDialog(self.window(), workspace)
            dialog.pointed.connect(show_box)
            dialog.show()

    def _print(self) -> None:
        """The selected boxes, or all."""
        sheet = self.table.sheet
        boxes = sheet.layer.texts("box")[self.table.rows].tolist() if sheet and sheet.schema.name == "boxes" else []
        name = QFileDialog.getSaveFileName(self, "Print box cards", "box-cards.pdf", "PDF (*.pdf)")[0]
        if name and self.bench.workspace:
            work = partial(print_cards, self.bench.workspace, Path(name), boxes)
            self.job.start(
                "Starting", work, lambda count: self.said.emit(f"Saved {counted(count, 'card')} in {name}.", "muted")
            )

    def _discard(self) -> None:
        def discard(draft: Draft) -> str:
            draft.discard()
            return "The draft is discarded."

        lead = "Every edit and draft import since the last publishing is thrown away. This cannot be undone."
        Form(
            self.window(),
            "Discard the draft",
            {},
            lambda form: self.bench.change(discard, form.succeed, form.refuse),
            lead=lead,
            verb="Discard",
        ).show()
