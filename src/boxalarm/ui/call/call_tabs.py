"""The calls being taken, as tabs with their ages."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTabBar

from boxalarm.base.wording import duration
from boxalarm.seat.call_draft import CallDraft
from boxalarm.ui.parts import menu_text, tooltip
from boxalarm.ui.theme import colors, text_scale

_NAME_LENGTHS = (22, 14, 10)  # with one tab, two, and more, at the usual size of text


def name_of(draft: CallDraft) -> str:
    """Returns the best few words that there are for the call so far."""
    if draft.incident:
        return f"#{draft.incident}"
    place = draft.place.label if draft.place and not draft.is_choosing and not draft.pin_at else ""
    typed = [draft.text(name).strip() for name in ("location", "phone", "nature", "caller", "narrative")]
    return " ".join(next(filter(None, [place, *typed]), "New call").split())


def _title(draft: CallDraft, now: float, longest: int) -> str:
    name = name_of(draft)
    if len(name) > longest:
        name = f"{name[: longest - 1].rstrip()}…"
    if draft.notice:
        name = f"! {name}"
    elif draft.caller:
        name = f"911 {name}"
    if draft.started_at is None or draft.incident:
        return name
    return f"{name} · {duration(max(0, now - draft.started_at))}"


class CallTabs(QTabBar):
    chosen = Signal(int)  # a draft's id

    def __init__(self) -> None:
        super().__init__(expanding=False, drawBase=False)
        self.setObjectName("calls")
        self.setAccessibleName("Calls being taken")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._drafts: Sequence[CallDraft] = ()
        self.currentChanged.connect(lambda index: self.chosen.emit(self._drafts[index].id))

    def show_drafts(self, drafts: Sequence[CallDraft], top: CallDraft, now: float) -> None:
        """Those that wait beneath are in the warning colour, so that none is forgotten."""
        self._drafts = drafts
        longest = round(_NAME_LENGTHS[min(len(drafts), len(_NAME_LENGTHS)) - 1] / max(1, text_scale()))
        self.blockSignals(True)
        while self.count() > len(drafts):
            self.removeTab(0)
        while self.count() < len(drafts):
            self.addTab("")
        for index, draft in enumerate(drafts):
            if (title := menu_text(_title(draft, now, longest))) != self.tabText(index):
                self.setTabText(index, title)
                self.setTabToolTip(index, tooltip(name_of(draft)))
            if (color := QColor(colors().text if draft is top else colors().warn)) != self.tabTextColor(index):
                self.setTabTextColor(index, color)
        self.setCurrentIndex(drafts.index(top))
        self.blockSignals(False)
