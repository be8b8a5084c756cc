"""The numbers, the moves and the button beside the coverage map."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFrame, QScrollArea, QSizePolicy

from boxalarm.base.wording import duration
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.capability_names import sentence, written
from boxalarm.planning.coverage import Depth
from boxalarm.ui.coverage.adviser import Picture
from boxalarm.ui.coverage.coverage_legend import CoverageLegend, legend_of
from boxalarm.ui.coverage.move_list import MoveList
from boxalarm.ui.coverage.order_button import OrderButton
from boxalarm.ui.parts import Label, Panel, button, column, field, row

WORKING = "Working it out…"
_FEWEST_IN_FULL_ALARM = 3  # a response of fewer units is shown by the first and second unit
_MARGIN_PX = 8
_LEAST_LIST_PX = 88
_HINT = "In the list, Space ticks a move. On the map, drag a unit, or right-click a station, a road or a new site."


class CoveragePanel(Panel):
    changed = Signal()  # another capability or depth is chosen
    applied = Signal()  # the button's orders are to be given
    cleared = Signal()  # the what-if is to be dropped

    def __init__(self) -> None:
        super().__init__()
        self.capability = self._make_chooser("Capability")
        self.depths = self._make_chooser("Depth")
        self.share = Label(role="figure")
        self.about = Label(role="muted")
        self._legend = CoverageLegend()
        self._heading = Label("MOVE-UPS", "section")
        self.advice = Label(role="strong")
        self.moves = MoveList()
        self.moves.setMinimumHeight(_LEAST_LIST_PX)
        self.moves.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)  # it takes what is left
        self.typed_move = field("What if a unit moved", "What if: a unit and a station", most=100)
        self.hint = Label(_HINT, "muted")
        self.clear = button("Back to what is", self.cleared.emit)
        self.clear.hide()
        self.apply = OrderButton(self.applied.emit)
        self._lay_out()

    def _make_chooser(self, name: str) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(name)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(6)
        box.activated.connect(self.changed)
        return box

    def _lay_out(self) -> None:
        """With large text or in a low dock, all else scrolls, and the button stays in sight."""
        figures = (row(self.capability, self.depths), self.share, self.about, self._legend)
        moves = (self._heading, self.advice, self.moves)
        what_if = (self.typed_move, self.hint, self.clear)
        contents = Panel()
        contents.setLayout(column(*figures, *moves, *what_if, grow=self.moves))
        scrolled = QScrollArea(widgetResizable=True)
        scrolled.setFrameShape(QFrame.Shape.NoFrame)
        scrolled.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scrolled.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scrolled.setWidget(contents)
        self.setLayout(column(scrolled, self.apply, grow=scrolled, margin=_MARGIN_PX))

    # What is chosen

    def offer(self, agency: Agency) -> None:
        """Lists the agency's capabilities and full alarms, and keeps what was chosen as far as it can."""
        capability = self.chosen_capability or "engine"
        depth_index = max(0, self.depths.currentIndex())
        self.capability.clear()
        self.depths.clear()
        for name in sorted({each for unit in agency.units.values() for each in unit.capabilities}):
            self.capability.addItem(sentence(written(name)), name)
        self.capability.setCurrentIndex(max(0, self.capability.findData(capability)))
        self.depths.addItems(["First unit", "Second unit"])
        for name, needs in agency.responses.items():
            first_alarm_units = sum(need.count for need in needs if need.primary and need.alarm == 1)
            if first_alarm_units >= _FEWEST_IN_FULL_ALARM:
                self.depths.addItem(f"Full alarm: {name}", name)
        self.depths.setCurrentIndex(min(depth_index, self.depths.count() - 1))

    def focus_capability(self) -> None:
        self.capability.setFocus()

    @property
    def chosen_capability(self) -> str:
        return self.capability.currentData() or ""

    @property
    def chosen_depth(self) -> Depth:
        index = self.depths.currentIndex()
        if index <= 0:
            return "first"
        return "second" if index == 1 else "alarm"

    @property
    def chosen_response(self) -> str:
        """The response whose full alarm is chosen. It is empty at any other depth."""
        return self.depths.currentData() or ""

    # What is shown

    def show_working(self) -> None:
        """Says that the first picture is on its way, unless something is being said already."""
        self.about.say(self.about.text() or WORKING)

    def show_failure(self, message: str) -> None:
        self.share.say("")
        self.about.say(message, "bad")

    def show_picture(self, picture: Picture) -> None:
        live = picture.live
        share = f"{live.covered:.1%}"
        if picture.supposed:
            share += f" → {picture.supposed.covered:.1%}"
        self.share.say(share)
        self.about.say(f"of {live.demand} within {duration(live.target_s)} of travel", "muted")
        self._legend.show_lines(legend_of(picture))
        self._heading.say("WHAT IF" if picture.supposed else "MOVE-UPS")
        if not picture.supposed and self.clear.hasFocus():
            self.typed_move.setFocus()
        self.clear.setVisible(bool(picture.supposed))
        self.typed_move.setPlaceholderText(f"What if: {_example_move(picture)}")

    def show_hint(self, *, is_supposing: bool) -> None:
        self.hint.say(
            "Ctrl+Z takes back a change. In the list, Delete takes one out." if is_supposing else _HINT, "muted"
        )

    def show_mistake(self, message: str) -> None:
        """Says what is wrong with the move that was typed."""
        self.hint.say(message, "bad")


def _example_move(picture: Picture) -> str:
    """Returns a move that could be typed just now, in this agency."""
    situation = picture.live_situation
    stations = dict.fromkeys(post.station for post in situation.posts if post.station)
    for post in situation.free(picture.asked.capability):
        if other := next((station for station in stations if station != post.station), None):
            return f"{post.unit.id} to {other}, then Enter"
    return "a unit and a station"
