"""The numbers beside the coverage map."""

from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout

from boxalarm.base.wording import duration, roughly
from boxalarm.dispatch.agency import Agency
from boxalarm.planning.coverage import BANDS, Depth
from boxalarm.planning.moveups import MoveUpPlan
from boxalarm.ui.coverage.adviser import Picture
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, button, column, row
from boxalarm.ui.theme import colors, is_dark

# From cool to warm and from thick to thin, which reads without telling red from green.
_DARK_BAND_COLORS = ("#3fc1e8", "#e9d45a", "#f0914a", "#b8455a")
_LIGHT_BAND_COLORS = ("#0a7fb0", "#c9a400", "#e06c1a", "#c9566b")
_BAND_WIDTHS = (2, 1.4, 1.1, 0.7)
_LEGEND_COLUMNS = 2
_FEWEST_IN_FULL_ALARM = 3  # a response of fewer units is shown by the first and second unit
_HINT = "Drag a unit to another station, or right-click to close a station or a road, or to try a new site."


class LegendLine(NamedTuple):
    """How one class of road is drawn, and what it means."""

    title: str
    color: str
    width: float


def legend_of(picture: Picture) -> list[LegendLine]:
    """Returns a line for each of the picture's classes, in the order of their numbers."""
    band_colors = _DARK_BAND_COLORS if is_dark() else _LIGHT_BAND_COLORS
    if picture.supposed:
        return [
            LegendLine("Gained", color=band_colors[0], width=2.4),
            LegendLine("Lost", color=colors().bad, width=1.7),
            LegendLine("Covered either way", color=colors().muted, width=1),
        ]
    titles = [f"Within {duration(picture.live.target_s * band)}" for band in BANDS]
    titles.append("Later")
    return [
        LegendLine(title, color, width) for title, color, width in zip(titles, band_colors, _BAND_WIDTHS, strict=True)
    ]


class _LegendCell:
    """The two labels that show a line of the legend."""

    def __init__(self) -> None:
        self.swatch = Label(wrap=False)
        self.title = Label(role="muted", wrap=False)

    def show(self, title: str, color: str) -> None:
        if self.swatch.property("color") != color:  # setting a style sheet is slow
            self.swatch.setProperty("color", color)
            self.swatch.setStyleSheet(f"color: {color};" if color else "")
        self.swatch.say("▬" if title else "")
        self.title.say(title)


class CoveragePanel(Panel):
    changed = Signal()  # another capability or depth is chosen
    applied = Signal()  # the orders are to be given
    cleared = Signal()  # the what-if is to be dropped

    def __init__(self) -> None:
        super().__init__()
        self.capability = self._make_chooser("Capability")
        self.depths = self._make_chooser("Depth")
        self.share = Label(role="figure")
        self.about = Label(role="muted")
        self._legend = [_LegendCell() for _ in _BAND_WIDTHS]
        self.advice = Label(role="strong")
        self.moves = EntryList("Move-ups")
        self.apply = button("Give these orders   F9", self.applied.emit, role="main")
        self.supposed = Label(_HINT, "muted")
        self.clear = button("Back to what is", self.cleared.emit)
        choosers = row(self.capability, self.depths, grow=self.depths)
        now = column(choosers, self.share, self.about, self._lay_out_legend())
        plan = column(Label("MOVE-UPS", "section"), self.advice, self.moves, self.apply, grow=self.moves)
        self.setLayout(column(now, plan, Label("WHAT IF", "section"), self.supposed, self.clear, grow=plan, margin=8))
        self.disable_orders()
        self.clear.hide()

    def _make_chooser(self, name: str) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(name)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(9)
        box.activated.connect(self.changed)
        return box

    def _lay_out_legend(self) -> QGridLayout:
        grid = QGridLayout()
        for index, cell in enumerate(self._legend):
            down, across = divmod(index, _LEGEND_COLUMNS)
            swatch_column = 2 * across
            title_column = swatch_column + 1
            grid.addWidget(cell.swatch, down, swatch_column)
            grid.addWidget(cell.title, down, title_column)
            grid.setColumnStretch(title_column, 1)
        return grid

    # What is chosen

    def offer(self, agency: Agency) -> None:
        """Lists the agency's capabilities and full alarms, and keeps what was chosen as far as it can."""
        capability = self.chosen_capability or "engine"
        depth_index = max(0, self.depths.currentIndex())
        self.capability.clear()
        self.depths.clear()
        self.capability.addItems(sorted({each for unit in agency.units.values() for each in unit.capabilities}))
        self.capability.setCurrentText(capability)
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
        return self.capability.currentText()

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
        self.about.say(self.about.text() or "Working it out…")

    def show_failure(self, message: str) -> None:
        self.about.say(message, "bad")

    def show_picture(self, picture: Picture) -> None:
        live = picture.live
        share = f"{live.covered:.1%}"
        if picture.supposed:
            share += f" → {picture.supposed.covered:.1%}"
        self.share.say(share)
        self.about.say(f"of {live.demand} within {duration(live.target_s)} of travel", "muted")
        self._show_legend(legend_of(picture))
        changes = picture.asked.what_if.lines()
        if changes:
            self.supposed.say("\n".join([*changes, "Nothing live is changed."]), "warn")
        else:
            self.supposed.say(_HINT, "muted")
        self.clear.setVisible(bool(changes))

    def _show_legend(self, lines: list[LegendLine]) -> None:
        for index, cell in enumerate(self._legend):
            if index < len(lines):
                cell.show(lines[index].title, lines[index].color)
            else:
                cell.show(title="", color="")

    def show_plan(self, plan: MoveUpPlan) -> None:
        """Lists the plan's orders, and lets them be given if there are any."""
        has_orders = bool(plan.moves or plan.home)
        if has_orders:
            gain = f"{plan.covered_before:.1%} covered becomes {plan.covered_after:.1%}"
            self.advice.say(f"First {plan.capability}: {gain}.")
        else:
            self.advice.say(plan.summary)
        entries = [
            Entry(
                title=f"To station {move.station}",
                detail=f"For about {roughly(move.gap_s)}",
                aside=duration(move.travel_s),
                tag=move.unit,
            )
            for move in plan.moves
        ]
        entries += [
            Entry(f"Home to station {move.station}", detail="Its host is back", tag=move.unit) for move in plan.home
        ]
        self.moves.show_entries(entries)
        self.apply.setEnabled(has_orders)

    def can_give_orders(self) -> bool:
        return self.apply.isEnabled()

    def disable_orders(self) -> None:
        """Keeps the orders from being given until another plan is shown."""
        self.apply.setEnabled(False)
