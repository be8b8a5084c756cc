from dataclasses import replace
from itertools import combinations

from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QMenuBar, QToolButton

from boxalarm.dispatch.state import Page
from boxalarm.feeds.feed_settings import AliSettings, PagingSettings
from boxalarm.ui.shift.link_health import links
from boxalarm.ui.shift.unit_types import FreeCount, most_telling
from boxalarm.ui.theme import colors
from tests.ui.shift.panels import give, has_color


def test_free_units_are_counted_by_the_types_most_asked_for(seat):
    header = seat.window.header
    give(seat, "new TRASH 68 Alder St")
    counts = [count.text for count in header.free.counts]
    assert counts[:4] == ["Engines 3/3", "Ambulances 2/2", "Ladders 2/2", "ALS 1/1"]
    assert (header.waiting.text(), has_color(header.free, colors().bad)) == ("Waiting 1", False)
    give(seat, "dispatch 1 Q2 L1")
    assert [count.text for count in header.free.shown()[:3]] == ["Engines 2/3", "Ambulances 2/2", "Ladders 0/2"]
    assert (header.waiting.text(), has_color(header.free, colors().bad)) == ("Waiting 0", True)


def test_a_type_that_has_run_out_takes_the_room_of_one_that_has_not():
    counts = [*(FreeCount(title, 1, 2) for title in "ABCD"), FreeCount("Boat", 0, 1), FreeCount("Tankers", 0, 4)]
    assert [count.title for count in most_telling(counts)] == ["A", "B", "C", "Tankers", "D", "Boat"]


def test_a_second_row_is_taken_only_when_needed_and_nothing_is_clipped(sit, own_county):
    seat = sit(own_county)
    header = seat.window.header
    seat.window.resize(1366, 768)
    seat.wait(lambda: header.free.shown())
    one_row_px = header.height()
    assert header.free.y() < header.clock.geometry().bottom()

    header.drill.say("DRILL")
    give(seat, "condition abnormal on")
    seat.wait(lambda: header.height() > one_row_px)
    buttons = [button for button in header.findChildren(QToolButton) if button.isVisible()]
    news = [header.free, header.waiting, header.conditions, header.drill, header.health, header.clock]
    parts = [header.findChild(QMenuBar), *buttons, *news]
    boxes = [QRect(part.mapTo(header, QPoint()), part.size()) for part in parts]
    assert len(buttons) == 5
    assert all(part.isVisible() and part.width() >= part.sizeHint().width() for part in parts)
    assert all(header.rect().contains(box) for box in boxes)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))

    give(seat, "condition abnormal off")
    seat.wait(lambda: header.height() == one_row_px)


def test_only_configured_links_are_shown_and_none_claims_what_is_not_known(seat):
    seat.wait(lambda: seat.window.desk.board)
    overview, board = seat.window.desk.overview, seat.window.desk.board
    assert links(overview, board) == []

    feeds = {"ali": AliSettings(port=4000), "paging": PagingSettings(to={"*": "crew@example.org"})}
    linked = replace(overview, policy=overview.policy.model_copy(update=feeds), is_shared=True)

    def lamps(**changes):
        return {link.text: link.health for link in links(linked, replace(board, **changes))}

    def outbox(failure):
        return replace(board.state, outbox={"a": Page("a", 0, "crew@example.org", "E1", failure=failure)})

    assert lamps(avl="AVL 3 of 4") == {"911": "unknown", "AVL 3 of 4": "working", "Pages": "unknown", "DB": "working"}
    assert lamps(avl="AVL DOWN")["AVL DOWN"] == "down"
    assert lamps(avl="AVL 0 of 4")["AVL 0 of 4"] == "slow"
    assert lamps(state=outbox(""))["1 page waiting"] == "slow"
    assert lamps(state=outbox("refused"))["PAGES FAILING (1)"] == "down"
    assert lamps(trouble="NO DATABASE: working alone")["DB DOWN"] == "down"
    assert lamps(trouble="Replaying 2 queued")["DB"] == "slow"
    assert links(replace(linked, drill="night"), board) == []
