"""The recommendation as a list: what is missing, the picks, who is next, and then everybody else.

A row is one line wherever its words allow, so that a whole first alarm and the next due are in sight together.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from boxalarm.base.wording import counted, duration
from boxalarm.centre.advice import Advice
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.capability_names import sentence, written
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.recommendation import Ranked
from boxalarm.ui.entries import Entry
from boxalarm.ui.map import route_color
from boxalarm.ui.theme import colors, is_dark

FOLD = "fold:"  # the key of the row that shows or hides the units that the response has no use for
_MOST_FARTHER = 25
_MOST_BUSY = 6
_LONGEST_LINE = 36  # characters between the chip and the time, in a dock of the usual width


def advice_entries(advice: Advice, chosen: Mapping[str, int], *, is_unfolded: bool = False) -> list[Entry]:
    """Returns the rows of the list. `chosen` has the colour of each unit that would be sent.

    Every free unit has a row while it `is_unfolded`.
    """
    recommendation = advice.recommendation
    entries = _shortfall_entries(advice)
    entries += [Entry("", detail=note, tone="warn", is_detail_main=True) for note in advice.notes]

    taken_off: list[Ranked] = []
    next_due: list[Ranked] = []
    passed_over: list[Ranked] = []
    farther: list[Contender] = []
    folded: list[Contender] = []
    for contender in recommendation.contenders:
        unit = contender.unit
        row = recommendation.leading.get(unit.id)
        if unit.id in chosen:
            entries.append(_chosen_entry(advice, row or recommendation.row_for(contender), chosen[unit.id]))
        elif row and row.role:
            taken_off.append(row)
        elif row and row.passed_over:
            passed_over.append(row)
        elif row and unit.id in recommendation.next_due:
            next_due.append(row)
        elif len(farther) < _MOST_FARTHER and recommendation.use_for(unit):
            farther.append(contender)
        else:
            folded.append(contender)

    entries += [_unsent_entry(advice, row, f"Taken off: {written(row.role)}", tone="warn") for row in taken_off]
    entries += [_unsent_entry(advice, row, row.reason) for row in next_due]
    entries += _section("PASSED OVER", [_unsent_entry(advice, row, row.reason, tone="warn") for row in passed_over])
    busy = [Entry(row.reason, tag=row.unit, tone="muted") for row in recommendation.unavailable[:_MOST_BUSY]]
    entries += _section("WOULD BE DUE", busy)
    entries += _section("ALSO FREE", [_spare_entry(advice, contender) for contender in farther])
    if folded:
        does = "hides" if is_unfolded else "shows"
        them = "it" if len(folded) == 1 else "them"
        entries.append(Entry(f"{counted(len(folded), 'other unit')}: Space {does} {them}", tone="accent", key=FOLD))
    if is_unfolded:
        entries += [_spare_entry(advice, contender) for contender in folded]
    return entries


def _section(heading: str, entries: Sequence[Entry]) -> list[Entry]:
    return [Entry(heading, is_heading=True), *entries] if entries else []


def _shortfall_entries(advice: Advice) -> list[Entry]:
    """Returns a row for each kind of unit that is lacking, with how many."""
    entries = []
    for shortfall, count in Counter(advice.recommendation.unfilled).items():
        title, detail = _lines(shortfall.reason.partition(" besides ")[0])  # those are the picks, just below
        entries.append(Entry(title, detail, aside=f"{count} short", tag="!", color=colors().bad, tone="bad"))
    return entries


def _lines(words: str) -> tuple[str, str]:
    """Returns the words as a row's title and detail. What would not fit on one line is divided at a natural break."""
    if len(words) > _LONGEST_LINE:
        for joint in ("; ", ": ", ", "):
            first, found, rest = words.partition(joint)
            if found and len(first) <= _LONGEST_LINE:
                return first, rest
    return words, ""


def _time(advice: Advice, row: Ranked) -> str:
    """Once drive times are calibrated, it is a span that ends at the time which the unit makes nine times in ten."""
    time = f"~{duration(row.seconds)}" if row.estimated else duration(row.seconds)
    if p90_s := advice.p90_s(row):
        time += f"\N{EN DASH}{duration(p90_s)}"
    return time


def _kind(advice: Advice, unit: Unit) -> str:
    """Returns all that the unit can do, beginning with what this call could use it for."""
    use = advice.recommendation.use_for(unit)
    return sentence(", ".join(map(written, sorted(unit.capabilities, key=lambda each: (each not in use, each)))))


def _chosen_entry(advice: Advice, row: Ranked, color_index: int) -> Entry:
    role = written(row.role)
    if not role:
        words = "Added by you"
    elif role in row.reason or row.role == "by name":
        words = row.reason
    else:
        words = f"{sentence(role)} · {row.reason}"
    title, detail = _lines(words)
    color = route_color(color_index, is_dark()).name()
    return Entry(title, detail, aside=_time(advice, row), tag=row.unit, color=color, key=row.unit)


def _unsent_entry(advice: Advice, row: Ranked, words: str, *, tone: str = "muted") -> Entry:
    title, detail = _lines(words)
    return Entry(title, detail, aside=_time(advice, row), tag=row.unit, tone=tone, key=row.unit)


def _spare_entry(advice: Advice, contender: Contender) -> Entry:
    return _unsent_entry(advice, advice.recommendation.row_for(contender), _kind(advice, contender.unit))
