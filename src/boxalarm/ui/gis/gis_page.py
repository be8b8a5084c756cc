"""The GIS view: its tools, and how its panels answer each other."""

import itertools
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from string import ascii_letters
from typing import NamedTuple

import shapely
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QFileDialog, QMenu, QToolButton

from boxalarm.base.wording import counted
from boxalarm.geometry.arrays import Floats
from boxalarm.gis.schema import SCHEMAS, schema_of
from boxalarm.ui.desk import Desk
from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench, OpenLayer
from boxalarm.ui.gis.card_dialog import CardDialog
from boxalarm.ui.gis.draft_map import DraftMap
from boxalarm.ui.gis.findings_panel import FindingsPanel
from boxalarm.ui.gis.imagery_form import ask_to_remove_imagery
from boxalarm.ui.gis.layers_panel import LayersPanel
from boxalarm.ui.gis.publish_dialogs import DisagreementsDialog, PublishDialog, ReleasesDialog
from boxalarm.ui.gis.table_panel import TablePanel
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column
from boxalarm.ui.printing.box_cards import print_cards
from boxalarm.ui.view_page import ViewPage
from boxalarm.workbench import proposals
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.findings import Finding


class _Tool(NamedTuple):
    key: str
    hint: str


_SKETCH = "Enter or a double click ends it, Backspace takes a point back, and Shift turns snapping off."
_TOOLS = {
    "select": _Tool("S", "Click to select, and Ctrl+click to add to the selection."),
    "draw": _Tool("D", f"Click each point. {_SKETCH}"),
    "split": _Tool("X", f"Click along a line across the polygon. {_SKETCH}"),
    "move": _Tool("V", "Drag a vertex or an edge. Every polygon that shares it moves too."),
}


def _next_id(name: str, taken: Sequence[str]) -> str:
    """Returns the first free id that counts on from the name.

    >>> _next_id("0109", ["0110"]), _next_id("North", [])
    ('0111', 'North 2')
    """
    if numbered := re.fullmatch(r"(.*?)([0-9]{1,9})", name):
        stem, digits = numbered.groups()
    else:
        stem, digits = f"{name} ", "1"
    later_ids = (stem + str(number).zfill(len(digits)) for number in itertools.count(int(digits) + 1))
    return next(later for later in later_ids if later not in taken)


def _undo(draft: Draft) -> str:
    step = draft.undo()
    return f"Undone: {step.title}."


class GisPage(ViewPage):
    """The map with its tool bar, and the layers, table and findings in docks around it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.bench = Bench(self)
        self.map = DraftMap(self.bench)
        self.table = TablePanel(self.bench)
        self.layers = LayersPanel(self.bench)
        self.findings = FindingsPanel(self.bench)
        self.panels = {"Layers": self.layers, "Table": self.table, "Findings": self.findings}
        self.own_letters = {self.layers.layers: ascii_letters}  # the keys of the tools
        self.job = self.layers.job
        self.setLayout(column(self.bar, self.job, self.map, grow=self.map, gap=0))
        self.cards: CardDialog | None = None  # made when it is first opened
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

    def open_import(self) -> None:
        self.layers.open_import()

    def _make_tools(self) -> None:
        group = QActionGroup(self)
        self.tools = {}
        for name, (key, hint) in _TOOLS.items():
            self.tools[name] = group.addAction(self.tool(name.capitalize(), key, partial(self._use, name), hint))
        self.merge = self.tool("Merge", "M", self._merge, "Join the selected polygons under the first one's id")
        self.follow = self.tool("Follow roads", "R", self._follow_toggled)
        for action in (*self.tools.values(), self.follow):
            action.setCheckable(True)
        self.tools["select"].setChecked(True)
        self.card = self.tool("Card…", "C", self.open_card, "Edit the run card of a box")
        self.undo = self.tool("Undo", "Ctrl+Z", lambda: self.bench.change(_undo))
        self.redo = self.tool("Redo", "Ctrl+Y", lambda: self.bench.change(Draft.redo))
        self.more = self._make_more_menu()
        self._more_tool = self.tool("More", "Ctrl+M", self._pop_up_more)
        self.publish = self.tool("Publish…", "Ctrl+P", self.open_publish)
        publish_button = self.bar.widgetForAction(self.publish)
        if isinstance(publish_button, QToolButton):
            publish_button.setProperty("role", "main")

    def _make_more_menu(self) -> QMenu:
        from_centerlines = partial(proposals.msag, source="centerlines")
        from_addresses = partial(proposals.msag, source="addresses")
        menu = QMenu(self)
        menu.addAction("Propose first-due areas", partial(self._propose, "station-areas", proposals.first_due))
        menu.addAction("Order the cards by drive time", partial(self._propose, "runcards", proposals.line_ups))
        menu.addAction("Cards that disagree with the roads…", self.open_disagreements)
        menu.addAction("Derive the MSAG from centerlines", partial(self._propose, "msag", from_centerlines))
        menu.addAction("Derive the MSAG from address points", partial(self._propose, "msag", from_addresses))
        menu.addAction("Print box cards…", self._print)
        menu.addAction("Remove aerial photographs…", lambda: ask_to_remove_imagery(self.window(), self.bench))
        menu.addAction("Releases, and going back…", self.open_releases)
        menu.addAction("Discard the draft…", self._discard)
        return menu

    def _pop_up_more(self) -> None:
        under_button = self.bar.actionGeometry(self._more_tool).bottomLeft()
        self.more.popup(self.bar.mapToGlobal(under_button))

    def _follow_toggled(self) -> None:
        self.map.follows_roads = self.follow.isChecked()

    def take_overview(self, overview: Overview) -> None:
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

    def own_undo(self) -> Callable[[], object]:
        return self.undo.trigger

    def shutdown(self) -> None:
        self.bench.worker.stop()
        self.map.shutdown()

    def _enable(self, open_layer: OpenLayer) -> None:
        kind = "" if open_layer.schema.name == "roads" else open_layer.schema.geometry
        self.tools["draw"].setEnabled(bool(kind))
        self.tools["move"].setEnabled(bool(kind))
        self.tools["split"].setEnabled(kind == "polygon")
        self.follow.setEnabled(kind in ("line", "polygon"))
        self.undo.setEnabled(bool(open_layer.undo))
        self.redo.setEnabled(bool(open_layer.redo))
        self.publish.setEnabled(bool(open_layer.changed))

    def _use(self, tool: str) -> None:
        self.map.use(tool)
        self.map.setFocus()
        self.said.emit(_TOOLS[tool].hint, "strong")

    def _another_layer(self) -> None:
        if self.table.open_layer and self.table.open_layer.schema is not self.bench.schema:
            self.tools["select"].setChecked(True)
            self.map.use("select")
            self.table.filter.clear()

    def _picked(self, found: int | None, adds: bool) -> None:
        if found is None:
            rows = self.table.rows if adds else []
        elif not adds:
            rows = [found]
        elif found in self.table.rows:
            rows = [row for row in self.table.rows if row != found]
        else:
            rows = [*self.table.rows, found]
        self.table.select(rows)
        self._card_follows()

    def _selected(self, rows: Sequence[int], is_from_table: bool) -> None:
        open_layer = self.table.open_layer
        self.map.selected = rows
        has_polygons = open_layer is not None and open_layer.schema.geometry == "polygon"
        self.merge.setEnabled(has_polygons and len(rows) > 1)
        if is_from_table and rows and open_layer and len(open_layer.own.shapes):
            corners = shapely.total_bounds(open_layer.own.shapes[list(rows)]).reshape(2, 2)
            self.map.fit(corners)
        self.map.update()
        if is_from_table:
            self._card_follows()

    def _dragged(self, start: Sequence[float], end: Sequence[float], row: int | None) -> None:
        if self.bench.open_layer:
            self.bench.edit(self.bench.open_layer, lambda editor: editor.move(start, end, row))

    def _merge(self) -> None:
        if self.table.open_layer:
            rows = self.table.rows
            self.bench.edit(self.table.open_layer, lambda editor: editor.merge(rows))

    def _drawn(self, xy: Floats) -> None:
        open_layer = self.bench.open_layer
        if open_layer is None or open_layer.schema.geometry != "polygon":
            self.table.new_row(xy)
        elif open_layer.schema.is_zones:
            self._zone_drawn(open_layer, xy)
        elif self.map.tool != "split":
            self.table.new_row(xy)
        elif (crossed := open_layer.own.crossed(xy, self.table.rows)) is not None:
            self.bench.edit(open_layer, lambda editor: editor.split(crossed, xy, name=""))
        else:
            self.said.emit("The line must cross a building from one side to another.", "bad")

    def _zone_drawn(self, open_layer: OpenLayer, xy: Floats) -> None:
        noun = open_layer.schema.id_name
        ids = open_layer.layer.texts(noun).tolist()
        crossed = open_layer.own.crossed(xy, self.table.rows)
        suggested = "" if crossed is None else _next_id(ids[crossed], ids)
        if self.map.tool != "split":
            lead = f"A new id makes a new {noun}; one in use adds to it. The ground is taken from its neighbours."
            self._ask_id(open_layer, "Draw", lead, suggested, lambda editor, name: editor.draw(name, xy))
        elif crossed is None:
            self.said.emit(f"The line must cross a {noun} from one side to another.", "bad")
        else:
            lead = f"The larger part stays {ids[crossed]}. The other takes this id, and a copy of its run card."
            self._ask_id(open_layer, "Split", lead, suggested, lambda editor, name: editor.split(crossed, xy, name))

    def _ask_id(
        self, open_layer: OpenLayer, verb: str, lead: str, suggested: str, edit: Callable[[Editor, str], DraftStep]
    ) -> None:
        """Asks for a polygon's id in a form, and then makes the edit with it."""
        noun = open_layer.schema.id_name

        def submit(form: Form) -> None:
            name = form.values[noun]
            self.bench.edit(open_layer, lambda editor: edit(editor, name), form.succeed, form.refuse)

        Form(self.window(), f"{verb} a {noun}", {noun: suggested}, submit, lead=lead, verb=verb).show()

    def _show_finding(self, finding: Finding) -> None:
        self._point_at(finding.layer, finding.search, finding.shape)

    def _point_at(self, layer: str, search: str, shape: shapely.Geometry | None) -> None:
        """Opens the layer with the search in its table, and flags the shape on the map."""
        if layer not in ("draft", "policy"):
            self.layers.layers.select_key(schema_of(layer).name)
            self.table.filter.setText(search)
        self._flag(shape)

    def _flag(self, shape: shapely.Geometry | None) -> None:
        self.map.flagged = shape
        if shape is not None:
            self.map.fit(shapely.get_coordinates(shape), min_span_m=250)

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

    def _selected_box(self) -> str:
        """Returns the box that was selected last, or that the selected row of the run cards names."""
        open_layer = self.table.open_layer
        return str(open_layer.layer.texts("box")[self.table.rows[-1]]) if open_layer and self.table.rows else ""

    def open_card(self) -> None:
        if self.cards is None:
            self.cards = CardDialog(self.window(), self.bench, self.undo, self.redo)
            self.cards.box_chosen.connect(lambda name: self._flag(self._box_shape(name)))
        self.cards.open_box(self._selected_box())

    def _card_follows(self) -> None:
        if self.cards and self.cards.isVisible() and (box := self._selected_box()):
            self.cards.turn_to(box)

    def _box_shape(self, name: str) -> shapely.Geometry | None:
        boxes = self.bench.open_layer.scene.boxes if self.bench.open_layer else None
        return boxes.shapes[list(boxes.names).index(name)] if boxes and name in boxes.names else None

    def open_disagreements(self) -> None:
        def show_box(name: str) -> None:
            self._point_at("runcards", search=name, shape=self._box_shape(name))

        if workspace := self.bench.workspace:
            dialog = DisagreementsDialog(self.window(), workspace)
            dialog.pointed.connect(show_box)
            dialog.show()

    def _print(self) -> None:
        """Saves the cards of the selected boxes as a PDF, or of all if none is selected."""
        open_layer = self.table.open_layer
        boxes = []
        if open_layer and open_layer.schema.name == "boxes":
            boxes = open_layer.layer.texts("box")[self.table.rows].tolist()
        name, _ = QFileDialog.getSaveFileName(self, "Print box cards", "box-cards.pdf", "PDF (*.pdf)")

        def done(count: int) -> None:
            self.said.emit(f"Saved {counted(count, 'card')} in {name}.", "muted")

        if name and self.bench.workspace:
            self.job.start("Starting", partial(print_cards, self.bench.workspace, Path(name), boxes), done)

    def _discard(self) -> None:
        def discard(draft: Draft) -> str:
            draft.discard()
            return "The draft is discarded."

        def submit(form: Form) -> None:
            self.bench.change(discard, form.succeed, form.refuse)

        lead = "Every edit and draft import since the last publishing is thrown away. This cannot be undone."
        Form(self.window(), "Discard the draft", {}, submit, lead=lead, verb="Discard").show()
