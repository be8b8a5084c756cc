"""The card editor's line to the draft: one box's card, kept up to date, and the drive times to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from boxalarm.dispatch.agency import CardRow
from boxalarm.ui.gis.bench import Bench
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.workbench.box_card import BoxCard, StationTimes, box_names, box_times, read_card
from boxalarm.workbench.card_editing import CardEditor
from boxalarm.workbench.draft import Draft, DraftStep

_NOT_IN_TIMES = ("runcards", "units", "responses", "natures", "hazards", "exceptions")


class _Reading(NamedTuple):
    boxes: Sequence[str]
    card: BoxCard | None  # None if there are no boxes
    conditions: Sequence[str]
    times_stamp: object  # it changes with whatever drive times depend on


def _read(box: str, draft: Draft) -> _Reading:
    """Reads the card of that box, or of the first if the draft no longer has it."""
    boxes = box_names(draft)
    chosen = next((name for name in boxes if name.upper() == box.upper()), next(iter(boxes), None))
    revisions = {name: info.revision for name, info in draft.map().layers.items() if name not in _NOT_IN_TIMES}
    return _Reading(
        boxes=boxes,
        card=read_card(draft, chosen) if chosen else None,
        conditions=list(draft.policy.conditions),
        times_stamp=(draft.workspace, revisions, draft.policy.roads, draft.policy.dispatch.turnout_s),
    )


class OpenCard(QObject):
    """The card is read and changed on the bench's thread, and the times are worked out in a job."""

    changed = Signal()
    refused = Signal(str)

    def __init__(self, parent: QObject, bench: Bench, job: JobBar) -> None:
        super().__init__(parent)
        self._bench = bench
        self._job = job
        self.boxes: Sequence[str] = ()
        self.conditions: Sequence[str] = ()
        self.card: BoxCard | None = None
        self.box = ""  # the one last asked for, whose card may still be on its way
        self._is_open = False
        self._unsaved = 0  # edits that the bench has not answered yet
        self._times: Mapping[str, StationTimes] = {}
        self._times_stamp: object = None
        bench.changed.connect(self._refresh)

    def open(self, box: str = "") -> None:
        """Turns to that box, or with none named to the one that was open last."""
        self.box = box or self.box
        self._is_open = True
        self._refresh()

    def close(self) -> None:
        """Stops following the draft. Times that were finished are kept for the next opening."""
        self._is_open = False
        self._job.cancel()
        if not self._times:
            self._times_stamp = None

    def _refresh(self) -> None:
        if self._is_open:
            self._bench.read(partial(_read, self.box), self._take, key="card")

    def _take(self, reading: _Reading) -> None:
        if self._unsaved or not self._is_open:
            return  # it is older than what is shown, and each edit is followed by another reading
        self.box = reading.card.box if reading.card else ""
        self.boxes = reading.boxes
        self.conditions = reading.conditions
        if reading.times_stamp != self._times_stamp and reading.card and self._bench.workspace:
            self._times_stamp = reading.times_stamp
            self._times = {}
            self._job.start("Working out drive times", partial(box_times, self._bench.workspace), self._take_times)
        self._show(reading.card)

    def _take_times(self, times: Mapping[str, StationTimes]) -> None:
        self._times = times
        self._show(self.card)

    def _show(self, card: BoxCard | None) -> None:
        self.card = replace(card, times=self._times.get(card.box)) if card else None
        self.changed.emit()

    def edit(
        self,
        card: BoxCard,
        work: Callable[[CardEditor], None],
        then: Callable[[], None] = lambda: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """Changes that card, as one step of the draft."""
        times = self._times.get(card.box)

        def run(draft: Draft) -> DraftStep:
            editor = CardEditor(draft, card.box, times)
            work(editor)
            return editor.save()

        def done() -> None:
            self._unsaved -= 1
            then()

        def refused(message: str) -> None:
            self._unsaved -= 1
            (otherwise or self.refused.emit)(message)

        self._unsaved += 1
        self._bench.change(run, done, refused)

    def set_units(self, row: CardRow, names: Sequence[str]) -> None:
        """Changes a line-up, and shows it at once, so that the next key finds it as this one left it."""
        if card := self.card:
            self.edit(card, lambda editor: editor.set_units(row, names))
            if names:
                self._show(card.with_row(row, replace(row, units=",".join(names))))
