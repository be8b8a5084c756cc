import threading

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from boxalarm.dispatch.commands import parse
from tests.ashby import text, xy


def titles(entry_list):
    return [entry.title for entry in entry_list.entries]


def test_an_address_and_a_nature_draw_the_recommended_routes(seat):
    seat.type("21 Hav")
    assert titles(seat.form.choices) == ["21 N HAVENRIDGE DR, ASHBY"]
    assert [pin.kind for pin in seat.window.map.pins] == ["candidate"]
    seat.type("{Return}house")
    assert (seat.form.card.title.text(), seat.form.card.trust.text()) == ("21 N HAVENRIDGE DR", "VERIFIED")
    assert [entry.tag for entry in seat.form.advice.entries if entry.color] == ["E1", "L1", "Q2", "BC2"]
    assert [route.unit for route in seat.window.map.routes] == ["E1", "L1", "Q2", "BC2"]


def test_keys_typed_ahead_of_a_slow_search_land_in_the_right_fields(seat):
    gate = threading.Event()
    seat.window.desk.worker.ask(lambda: gate.wait(30))
    seat.type("68 Alder St{Return}trash", wait=False)
    gate.set()
    seat.wait(lambda: seat.form.units)
    assert (seat.form.fields.location.text(), seat.form.fields.nature.text()) == ("68 Alder St", "trash")
    assert "68 ALDER AVE" in seat.form.status.text()


def test_enter_alone_never_takes_a_guess(seat):
    for typed in ("50 Layton Rd", "68 Alder"):
        seat.type("{Ctrl+N}" + typed + "{Return}{Return}{Return}")
        assert seat.window.taker.draft.place is None
    seat.type("{Down}{Down}{Return}")
    assert seat.window.taker.draft.place.label == seat.window.taker.draft.answer.candidates[1].label


def test_editing_the_location_drops_the_old_recommendation(seat):
    seat.type("68 Alder St{Return}trash{F2}{End}x")
    assert (seat.window.taker.draft.place, seat.window.map.routes, seat.form.units) == (None, (), ())


def test_a_click_on_the_map_places_a_call_and_keeps_what_was_typed(seat):
    seat.type("the old granary")
    canvas = seat.window.map
    seat.wait(canvas.is_settled)
    seat.qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=canvas.to_screen(*xy(5800, -300)).toPoint())
    seat.wait(lambda: seat.form.briefing and seat.form.briefing.place)
    seat.type("trash")
    assert (seat.form.units, seat.form.fields.location.text()) == (("E3",), "the old granary")
    assert "Nearest address" in seat.form.card.details.text()


def test_a_shortfall_is_at_the_top(seat):
    seat.type("68 Alder St{Return}chemical{Return}")
    assert titles(seat.form.advice)[0] == "No hazmat available"


def test_a_phone_over_the_line_plots_and_warns(seat):
    seat.type("68 Alder St{Return}")
    seat.type("{Alt+O}" + text(300, 1500) + "{Return}")
    assert "out of area" in seat.form.card.warnings.text()
    assert "fix" in [pin.kind for pin in seat.window.map.pins]


def test_names_are_never_read_as_markup(seat):
    seat.type("bold coffee{Return}{Return}")
    assert seat.form.card.title.text().startswith("<b>Bold</b>")
    shown = [label for label in seat.window.findChildren(QLabel) if "<" in label.text()]
    assert {label.textFormat() for label in shown} == {Qt.TextFormat.PlainText}


def test_a_broken_policy_is_reported_and_the_console_goes_on(seat, own_ashby):
    (own_ashby / "policy.toml").write_text("[roads]\nheight = 3\n")
    seat.wait(lambda: "line 2" in seat.window.line.message.text())
    seat.type("68 Alder St{Return}trash")
    assert seat.form.units == ("E1",)


def test_enter_shows_the_recommendation_at_once_and_it_is_confirmed_before_it_is_sent(seat, own_ashby):
    seat.type("{F3}house{F2}21 Hav")
    gate = threading.Event()
    seat.window.desk.worker.ask(lambda: gate.wait(30))
    seat.window.desk.do(parse("oos L1 flat tyre"))
    seat.type("{Return}", wait=False)
    assert seat.form.units == ("E1", "L1", "Q2", "BC2")
    seat.type("{F9}", wait=False)
    gate.set()
    seat.wait(lambda: seat.window.desk.board.calls)
    assert set(seat.window.desk.board.calls[0].units) == {"E1", "E3", "Q2", "BC2"}


def test_what_was_worked_out_ahead_is_not_shown_once_the_log_has_news(seat):
    seat.type("{F3}house{F2}21 Hav")
    seat.window.desk.do(parse("oos L1 flat tyre"))
    seat.wait()
    seat.type("{Return}", wait=False)
    assert "L1" not in seat.form.units
    seat.wait(lambda: set(seat.form.units) == {"E1", "E3", "Q2", "BC2"})
