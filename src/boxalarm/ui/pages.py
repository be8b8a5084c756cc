"""The middle of the window: the Dispatch map, or the page of another view."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from boxalarm.ui.coverage.coverage_page import CoveragePage
from boxalarm.ui.desk import Desk
from boxalarm.ui.theme import is_dark
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, Dock, ViewPage

if TYPE_CHECKING:
    from boxalarm.ui.gis.gis_page import GisPage
    from boxalarm.ui.reports.reports_page import ReportsPage
    from boxalarm.ui.settings.settings_page import SettingsPage

Page = TypeVar("Page", bound=ViewPage)

# By the view's name. They are there before its page is, so that a saved layout has a place for each.
PAGE_DOCKS: Mapping[str, Sequence[Dock]] = {
    "Coverage": [("Coverage", LEFT)],
    "GIS": [("Layers", LEFT), ("Table", BOTTOM), ("Findings", RIGHT)],
    "Reports": [("Reports", LEFT)],
    "Settings": [("Settings", LEFT)],
}


class Pages(QStackedWidget):
    """A page is imported and made when it is first wanted, so that no launch waits for it."""

    added = Signal(object)  # a ViewPage
    settings_retitled = Signal(str)

    def __init__(self, desk: Desk, dispatch_map: QWidget) -> None:
        super().__init__()
        self._desk = desk
        self._dispatch_map = dispatch_map
        self.made: dict[str, ViewPage] = {}  # by the view's name
        self.addWidget(dispatch_map)

    @cached_property
    def coverage(self) -> CoveragePage:
        return self._add("Coverage", CoveragePage)

    @cached_property
    def gis(self) -> "GisPage":
        from boxalarm.ui.gis.gis_page import GisPage

        return self._add("GIS", GisPage)

    @cached_property
    def reports(self) -> "ReportsPage":
        from boxalarm.ui.reports.reports_page import ReportsPage

        return self._add("Reports", ReportsPage)

    @cached_property
    def settings(self) -> "SettingsPage":
        from boxalarm.ui.settings.settings_page import SettingsPage

        page = self._add("Settings", SettingsPage)
        page.retitled.connect(self.settings_retitled)
        return page

    def _add(self, name: str, make: Callable[[Desk], Page]) -> Page:
        page = self.made[name] = make(self._desk)
        _give_room(page, is_shown=False)
        self.addWidget(page)
        self.added.emit(page)
        page.set_dark(is_dark())
        self._desk.opened.connect(page.take_overview)
        if self._desk.overview:
            page.take_overview(self._desk.overview)
        return page

    def show_view(self, name: str) -> None:
        """Shows the Dispatch map, or the page of one of the views in `PAGE_DOCKS`."""
        shown: QWidget = self._dispatch_map if name == "Dispatch" else getattr(self, name.lower())
        for widget in (self._dispatch_map, *self.made.values()):
            _give_room(widget, is_shown=widget is shown)
        self.setCurrentWidget(shown)


def _give_room(widget: QWidget, *, is_shown: bool) -> None:
    """A page that is hidden must not keep the docks from the room that it would need."""
    policy = QSizePolicy.Policy.Preferred if is_shown else QSizePolicy.Policy.Ignored
    widget.setSizePolicy(policy, policy)
