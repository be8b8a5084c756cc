"""The recommendation as a list: what is missing first, then the picks, then those passed over."""

from collections.abc import Mapping, Sequence

from boxalarm.base.wording import duration
from boxalarm.centre.advice import Advice
from boxalarm.dispatch.recommendation import Ranked
from boxalarm.ui.entries import Entry
from boxalarm.ui.map import route_color
from boxalarm.ui.theme import colors, is_dark

FOLD = "fold:"  # the key of the row that shows or hides the units that the response has no use for
_MOST_NEXT_DUE = 25
_MOST_NOT_FREE = 6


def advice_entries(advice: Advice, chosen: Mapping[str, int], *, is_unfolded: bool = False) -> list[Entry]:
    """Returns the rows of the list. `chosen` has the colour of each unit that would be sent."""
    recommendation = advice.recommendation
    ranking = recommendation.ranking
    entries = [
        Entry(f"Unfilled: {need.capability}", detail=need.reason, tag="!", color=colors().bad, tone="bad")
        for need in recommendation.unfilled
    ]
    entries += [Entry("Note", detail=note, tone="warn") for note in advice.notes]
    entries += [_chosen_entry(advice, row, chosen[row.unit]) for row in ranking if row.unit in chosen]

    not_free = [
        Entry("Not free", detail=row.reason, tag=row.unit, tone="muted")
        for row in recommendation.unavailable[:_MOST_NOT_FREE]
    ]
    entries += _section("WOULD BE DUE", not_free)

    after_last_pick = max((rank for rank, row in enumerate(ranking, start=1) if row.role), default=0)
    closer = [row for row in ranking[:after_last_pick] if row.unit not in chosen]
    closer.sort(key=lambda row: not row.passed_over)
    entries += _section("CLOSER, AND NOT SENT", [_unsent_entry(advice, row) for row in closer])

    next_due = ranking[after_last_pick : after_last_pick + _MOST_NEXT_DUE]
    entries += _section("NEXT DUE", [_unsent_entry(advice, row) for row in next_due if row.unit not in chosen])
    return entries


def _section(heading: str, entries: Sequence[Entry]) -> list[Entry]:
    return [Entry(heading, is_heading=True), *entries] if entries else []


def _time(advice: Advice, row: Ranked) -> str:
    time = f"~{duration(row.seconds)}" if row.estimated else duration(row.seconds)
    if p90_s := advice.p90_s(row):
        time += f" · 90% {duration(p90_s)}"
    return time


def _chosen_entry(advice: Advice, row: Ranked, color_index: int) -> Entry:
    return Entry(
        title=row.role.capitalize() if row.role else "Added",
        detail=row.reason if row.role else "Your choice",
        aside=_time(advice, row),
        tag=row.unit,
        color=route_color(color_index, is_dark()).name(),
        key=row.unit,
    )


def _unsent_entry(advice: Advice, row: Ranked) -> Entry:
    if row.role:
        title = "Taken off"
    elif row.passed_over:
        title = "Passed over"
    else:
        title = "Not sent"
    return Entry(
        title=title,
        detail=row.reason.removeprefix("Passed over: "),
        aside=_time(advice, row),
        tag=row.unit,
        tone="warn" if row.passed_over or row.role else "muted",
        key=row.unit,
    )
