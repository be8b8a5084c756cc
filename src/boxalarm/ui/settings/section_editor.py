"""One section of the policy: the list of its entries, and the form of the one that is selected."""

from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.forms import Form
from boxalarm.ui.parts import Label, Panel, column, row
from boxalarm.ui.settings.policy_session import PolicySession
from boxalarm.ui.settings.setting_form import SettingForm, focusable_in
from boxalarm.ui.settings.text_preview import FieldPicker
from boxalarm.workspace import policy_outline
from boxalarm.workspace.policy_captions import section_caption
from boxalarm.workspace.policy_outline import OutlineRow, known_shape
from boxalarm.workspace.policy_shapes import is_built_in
from boxalarm.workspace.toml_tree import DropValue, KeyPath, PutValue, RenameKey, SwapWithNext, TreeEdit, begins

_LIST_PX = 215


def marked_entry(session: PolicySession, path: KeyPath, title: str, detail: str = "") -> Entry:
    """Returns the row for a section or an entry, which says if it has the mistake or is not saved."""
    key = str(path[-1])
    if session.mistake and begins(tuple(session.mistake.path), path):
        return Entry(title, detail, aside="mistake", tone="bad", key=key)
    if session.draft and session.draft.is_changed(path):
        return Entry(title, detail, aside="•", tone="warn", key=key)
    return Entry(title, detail, key=key)


class SectionEditor(QWidget):
    moved = Signal()  # another entry is shown
    warned = Signal(str)

    def __init__(self, notice: QWidget, sections: QWidget) -> None:
        """Tab goes through the buttons of `notice`, then `sections`, and then comes here."""
        super().__init__()
        self.section = ""
        self.form: SettingForm | None = None
        self.agency = Agency()
        self._session: PolicySession | None = None
        self._notice = notice
        self._sections = sections
        self._rows: list[OutlineRow] = []
        self.list = EntryList("Entries")
        self.list.setFixedWidth(_LIST_PX)
        self.fields = FieldPicker()
        self._title = Label(role="heading", wrap=False)
        self._help = Label(role="muted")
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        heading = Panel()
        heading.setLayout(row(self._title, self._help, grow=self._help, margin=8, gap=12))
        body = row(self.list, self._scroll, self.fields, grow=self._scroll, gap=4)
        self.setLayout(column(heading, body, grow=body, gap=4))
        self.list.moved.connect(self._show_form)
        self.list.chosen.connect(lambda _: self.go_to(self.path))

    @property
    def path(self) -> KeyPath:
        """The path of the entry that is shown; empty if there is none."""
        return self.form.path if self.form else ()

    @property
    def kind(self) -> str:
        return known_shape((self.section,)).kind if self.section else ""

    # Showing

    def show_section(self, session: PolicySession, section: str) -> None:
        """Builds the list and the form afresh. In the same section, the selection and the cursor stay."""
        is_same = section == self.section and session is self._session
        row_before = self.list.current_row if is_same else 0
        key_before = self.list.current_key if is_same else ""
        inputs = self.form.inputs if self.form and is_same else {}
        cursor = next((path for path, widget in inputs.items() if widget.hasFocus()), None)
        self._session = session
        self.section = section
        caption = section_caption(section)
        self._title.say(caption.label)
        self._help.say(caption.help)
        self.list.hint = f"There is no {caption.noun} yet. Add one with Ctrl+E."
        self.list.setVisible(self.kind in ("named", "list"))
        self._show_rows()
        with QSignalBlocker(self.list):
            self.list.select_key(key_before)
            if self.list.current is None:
                self.list.select(max(0, min(row_before, len(self._rows) - 1)))
        self._show_form()
        if cursor and begins(cursor, self.path):
            self.go_to(cursor)

    def refresh(self) -> None:
        """Follows the draft as it is typed in."""
        self._show_rows()
        if self.form and self._session and self._session.draft:
            self.form.refresh()

    def _show_rows(self) -> None:
        session = self._session
        if session:
            self._rows = policy_outline.outline(session.draft, self.section) if session.draft else []
            self.list.show_entries([marked_entry(session, *each) for each in self._rows])

    def _show_form(self) -> None:
        if self._scroll.isAncestorOf(QApplication.focusWidget() or self):
            (self.list if self.list.isVisible() else self._sections).setFocus()
        path: KeyPath = (self.section,)
        if self.kind in ("named", "list"):
            path = self._rows[self.list.current_row].path if self.list.current else ()
        self.form = None
        if path and self._session and self._session.draft:
            self.form = SettingForm(self._session, path, self.agency)
            self.form.grew.connect(self._chain_tabs)
            self.form.reshaping.connect(self._reshape)
        if old := self._scroll.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()  # one of its own buttons may be what asked for this
        self._scroll.setWidget(self.form or Panel())
        self.fields.serve(self.form.inputs.values() if self.form else ())
        self._chain_tabs()
        self.moved.emit()

    def _chain_tabs(self) -> None:
        inside = focusable_in(self.form.layout()) if self.form else ()
        stops = [*focusable_in(self._notice.layout()), self._sections, self.list, *inside, self.fields.list]
        for first, second in pairwise(stop for stop in stops if stop.window() is self.window()):
            QWidget.setTabOrder(first, second)

    def go_to(self, path: KeyPath) -> None:
        """Selects the entry that the path leads into, and puts the cursor as near to the path as it can be."""
        if len(path) > 1 and self._rows:
            self.list.select_key(str(path[1]))
        if self.form and self.form.go_to(path):
            QTimer.singleShot(0, self, self._show_cursor)  # once the form has been laid out

    def _show_cursor(self) -> None:
        focused = QApplication.focusWidget()
        if focused and self._scroll.isAncestorOf(focused):
            self._scroll.ensureWidgetVisible(focused, 0, self._scroll.height() // 3)

    # Changing the entries

    def _reshape(self, edits: list[TreeEdit], cursor: KeyPath) -> None:
        if self._session:
            self._session.edit(*edits)
            self.go_to(cursor)

    def _ask_name(self, title: str, name: str, verb: str, use: Callable[[str], None]) -> None:
        session = self._session
        section = self.section

        def submit(form: Form) -> None:
            if session is not self._session or section != self.section or not session or not session.draft:
                form.refuse(f"Go back to {section_caption(section).label} first.")
                return
            try:
                chosen = policy_outline.free_name(session.draft, section, form.values["name"])
            except BoxalarmError as error:
                form.refuse(str(error))
                return
            form.succeed()
            self.window().activateWindow()
            use(chosen)

        lead = "Commands will call it by this name."
        Form(self.window(), title, {"name": name}, submit, lead=lead, verb=verb).show()

    def add(self) -> None:
        def add_named(name: str) -> None:
            path = (self.section, name)
            self._reshape([PutValue(path, policy_outline.starter(known_shape(path), name))], path)

        if self.kind == "named":
            self._ask_name(f"Add a {section_caption(self.section).noun}", "", "Add", add_named)
        elif self._session and self._session.draft:
            last = (self.section, len(self._rows))
            self._reshape([PutValue(last, policy_outline.next_entry(self._session.draft, last[:1]))], last)

    def rename(self) -> None:
        path = self.path

        def use(name: str) -> None:
            self._drop_name(RenameKey(path, name))
            self.list.select_key(name)

        self._ask_name(f"Rename {path[-1]}", str(path[-1]), "Rename", use)

    def remove(self) -> None:
        """Removes the entry. One that is built in stays, and has its defaults again."""
        self._drop_name(DropValue(self.path))

    def _drop_name(self, edit: DropValue | RenameKey) -> None:
        if self._session is None:
            return
        self._session.edit(edit)
        name = edit.path[-1]
        if self._session.draft and isinstance(name, str) and not is_built_in(edit.path):
            self.warned.emit(policy_outline.still_named(self._session.draft, name))

    def move_entry(self, by: int) -> None:
        """Moves the entry one place down, or with -1 up."""
        index = self.list.current_row
        if self._session:
            self._session.edit(SwapWithNext((self.section, min(index, index + by))))
            self.list.select(index + by)
