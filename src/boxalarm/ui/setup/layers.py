"""The GIS view's panel: what the map holds, and the way to change it."""

from collections.abc import Sequence
from functools import partial

from boxalarm.centre.loading import publish
from boxalarm.centre.preview import LayerState, layer_states
from boxalarm.gis.schema import SCHEMAS
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Panel, button, column, row
from boxalarm.ui.setup.dialogs import ImportDialog
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.wording import counted


class LayersPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.layers, self.job = EntryList("Layers"), JobBar()
        self.publish = button("&Publish the draft", self._publish)
        buttons = row(button("&Import…", self.open_import, role="main"), self.publish, None)
        self.setLayout(column(self.layers, self.job, buttons, grow=self.layers, margin=10))
        self.layers.chosen.connect(lambda _: self.open_import())
        self.job.ended.connect(self._refresh)
        desk.opened.connect(lambda overview: self._show(overview.layers))

    def open_import(self) -> ImportDialog | None:
        if self._desk.overview is None:
            return None
        layer = self.layers.current.key if self.layers.current else "stations"
        dialog = ImportDialog(self.window(), self._desk.overview.workspace, layer)
        dialog.form.imported.connect(self._refresh)
        dialog.show()
        return dialog

    def _publish(self) -> None:
        if self._desk.overview:
            self.publish.setEnabled(False)
            self.job.start("Publishing", partial(publish, self._desk.overview.workspace), lambda _: None)

    def _refresh(self) -> None:
        self._desk.ask(lambda centre: layer_states(centre.workspace), self._show, key="layers")
        self._desk.pulse()

    def _show(self, states: Sequence[LayerState]) -> None:
        self.layers.show_entries([_entry(state) for state in states])
        self.publish.setEnabled(any(state.draft_rows is not None for state in states))


def _entry(state: LayerState) -> Entry:
    facts = [f"{state.source}, {state.imported_at[:10]}" if state.rows else "Not imported"]
    facts += [] if state.draft_rows is None else [f"draft of {counted(state.draft_rows, 'row')} waiting"]
    tone = "warn" if state.draft_rows is not None else "text" if state.rows else "muted"
    return Entry(
        SCHEMAS[state.layer].title,
        " · ".join(facts),
        f"{state.rows:,}" if state.rows else "",
        tone=tone,
        key=state.layer,
    )
