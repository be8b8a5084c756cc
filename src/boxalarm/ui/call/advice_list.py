"""The recommendation as a list: what is missing first, then the picks, then those passed over."""

from collections.abc import Sequence

from boxalarm.base.wording import duration
from boxalarm.centre.advice import Advice
from boxalarm.dispatch.recommendation import Ranked
from boxalarm.ui.entries import Entry
from boxalarm.ui.map import route_color
from boxalarm.ui.theme import colors, is_dark

_NEXT_DUE = 25


def advice_entries(advice: Advice, chosen: Sequence[str]) -> list[Entry]:
    found = advice.recommendation

    def entry(row: Ranked) -> Entry:
        time = "~" * row.estimated + duration(row.seconds)
        time += f" · 90% {duration(p90_s)}" if (p90_s := advice.p90_s(row)) else ""
        if row.unit in chosen:
            color = route_color(chosen.index(row.unit), is_dark()).name()
            title, reason = (row.role.capitalize(), row.reason) if row.role else ("Added", "Your choice")
            return Entry(title, reason, time, row.unit, color, key=row.unit)
        title = "Taken off" if row.role else "Passed over" if row.passed_over else "Not sent"
        reason = row.reason.removeprefix("Passed over: ")
        return Entry(
            title, reason, time, row.unit, tone="warn" if row.passed_over or row.role else "muted", key=row.unit
        )

    entries = [
        Entry(f"Unfilled: {short.capability}", short.reason, "", "!", colors().bad, "bad") for short in found.unfilled
    ]
    entries += [Entry("Note", note, tone="warn") for note in advice.notes]
    entries += [entry(row) for row in found.ranking if row.unit in chosen]
    last = max((place for place, row in enumerate(found.ranking) if row.role), default=-1)
    closer = [row for row in found.ranking[: last + 1] if row.unit not in chosen]
    farther = [row for row in found.ranking[last + 1 : last + 1 + _NEXT_DUE] if row.unit not in chosen]
    busy = [Entry("Not free", row.reason, tag=row.unit, tone="muted") for row in found.unavailable[:6]]
    entries += [Entry("WOULD BE DUE", is_heading=True), *busy] if busy else []
    for title, rows in (
        ("CLOSER, AND NOT SENT", sorted(closer, key=lambda row: not row.passed_over)),
        ("NEXT DUE", farther),
    ):
        if rows:
            entries += [Entry(title, is_heading=True), *map(entry, rows)]
    return entries
