"""The numbers beside the coverage map."""

from typing import get_args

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
_BANDS = {True: ("#3fc1e8", "#e9d45a", "#f0914a", "#b8455a"), False: ("#0a7fb0", "#c9a400", "#e06c1a", "#c9566b")}
_HINT = "Drag a unit to another station, or right-click to close a station or a road, or to try a new site."


def key_of(picture: Picture) -> list[tuple[str, str, float]]:
    """Each class's title, colour and width."""
    if picture.supposed:
        return [
            ("Gained", _BANDS[is_dark()][0], 2.4),
            ("Lost", colors().bad, 1.7),
            ("Covered either way", colors().muted, 1),
        ]
    times = [duration(picture.live.target_s * band) for band in BANDS]
    return list(
        zip([*(f"Within {time}" for time in times), "Later"], _BANDS[is_dark()], (2, 1.4, 1.1, 0.7), strict=True)
    )


class CoveragePanel(Panel):
    changed = Signal()
    applied = Signal()
    cleared = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.capability, self.depths = QComboBox(), QComboBox()
        for box, name in ((self.capability, "Capability"), (self.depths, "Depth")):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(9)
            box.activated.connect(self.changed)
        self.share, self.about = Label(role="figure"), Label(role="muted")
        self.key = [(Label(wrap=False), Label(role="muted", wrap=False)) for _ in range(len(BANDS) + 1)]
        self.advice, self.moves = Label(role="strong"), EntryList("Move-ups")
        self.apply = button("Give these orders   F9", self.applied.emit, role="main")
        self.supposed, self.clear = Label(_HINT, "muted"), button("Back to what is", self.cleared.emit)
        key = QGridLayout()
        for number, label in enumerate(label for pair in self.key for label in pair):
            key.addWidget(label, *divmod(number, 4))
            key.setColumnStretch(number % 4, number % 2)
        now = column(row(self.capability, self.depths, grow=self.depths), self.share, self.about, key)
        plan = column(Label("MOVE-UPS", "section"), self.advice, self.moves, self.apply, grow=self.moves)
        self.setLayout(column(now, plan, Label("WHAT IF", "section"), self.supposed, self.clear, grow=plan, margin=8))
        self.apply.setEnabled(False)
        self.clear.hide()

    def offer(self, agency: Agency) -> None:
        chosen, depth = self.capability.currentText() or "engine", max(0, self.depths.currentIndex())
        for box in (self.capability, self.depths):
            box.clear()
        self.capability.addItems(sorted({each for unit in agency.units.values() for each in unit.capabilities}))
        self.capability.setCurrentText(chosen)
        self.depths.addItems(["First unit", "Second unit"])
        for name, needs in agency.responses.items():
            if sum(need.count for need in needs if need.primary and need.alarm == 1) > 2:
                self.depths.addItem(f"Full alarm: {name}", name)
        self.depths.setCurrentIndex(min(depth, self.depths.count() - 1))

    @property
    def chosen_depth(self) -> Depth:
        return get_args(Depth)[max(0, min(2, self.depths.currentIndex()))]  # type: ignore[no-any-return]

    def show_picture(self, picture: Picture) -> None:
        live, other, key = picture.live, picture.supposed, key_of(picture)
        self.share.say(f"{live.covered:.1%}" + (f" → {other.covered:.1%}" if other else ""))
        self.about.say(f"of {live.demand} within {duration(live.target_s)} of travel", "muted")
        for number, (swatch, title) in enumerate(self.key):
            text, color, _ = key[number] if number < len(key) else ("", "", 0)
            if swatch.property("color") != color:
                swatch.setProperty("color", color)
                swatch.setStyleSheet(f"color: {color};" * bool(color))
            swatch.say("▬" * bool(text))
            title.say(text)
        lines = picture.asked.what_if.lines()
        self.supposed.say(
            "\n".join([*lines, "Nothing live is changed."]) if lines else _HINT, "warn" if lines else "muted"
        )
        self.clear.setVisible(bool(lines))

    def show_plan(self, plan: MoveUpPlan) -> None:
        has_orders = bool(plan.moves or plan.home)
        self.advice.say(
            f"First {plan.capability}: {plan.covered_before:.1%} covered becomes {plan.covered_after:.1%}."
            if has_orders
            else plan.summary
        )
        entries = [
            Entry(f"To station {m.station}", f"For about {roughly(m.gap_s)}", duration(m.travel_s), m.unit)
            for m in plan.moves
        ]
        self.moves.show_entries(
            entries + [Entry(f"Home to station {m.station}", "Its host is back", tag=m.unit) for m in plan.home]
        )
        self.apply.setEnabled(has_orders)
