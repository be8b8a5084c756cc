import socket
import time

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from boxalarm.centre.service import Centre
from boxalarm.dispatch.commands import parse
from boxalarm.feeds.avl_messages import rmc
from boxalarm.journal import sharing
from boxalarm.store import database
from boxalarm.workspace.folder import Workspace
from tests.ashby import xy
from tests.feeds.test_parsers import FIELDS, SCREEN
from tests.postgres import Server, free_port
from tests.seats import Room
from tests.sketch import lat_lon


def with_policy(folder, text):
    with (folder / "policy.toml").open("a") as file:
        file.write(f"\n{text}\n")
    return folder


def test_a_single_seat_takes_in_positions_itself(sit, tracked):
    port = free_port()
    seat = sit(with_policy(tracked, f"[avl]\nudp_port = {port}"))
    with socket.socket(type=socket.SOCK_DGRAM) as wire:
        wire.sendto(rmc("101", time.time(), *lat_lon(1500, 0), 10, 90).encode(), ("127.0.0.1", port))
    seat.wait(lambda: "AVL 1 of 4" in seat.window.header.health.text())
    assert (round(seat.window.map.units[0].x), seat.window.map.units[0].heading_deg) == (round(xy(1500, 0)[0]), 90)


def test_ali_fills_the_form_and_plots_the_fix_but_never_sends_to_a_tower(sit, own_ashby):
    port, fields = free_port(), "\n".join(f"{name} = {list(place)}" for name, place in FIELDS.items())
    seat = sit(with_policy(own_ashby, f"[ali]\nport = {port}\n[ali.fields]\n{fields}"))
    form, canvas = seat.form, seat.window.map
    with socket.create_connection(("127.0.0.1", port)) as wire:
        wire.sendall(SCREEN.format("RESD").encode() + b"\x03")
        seat.wait(lambda: form.briefing.place)
        assert (form.briefing.place.label, form.fields.phone.text()) == ("68 ALDER ST", "(555) 010-0100")
        wire.sendall(SCREEN.format("WPH1").replace("0100", "0199").encode() + b"\x03")
        seat.wait(lambda: "is in a tab of its own" in seat.window.line.message.text())
        seat.type("{F3}trash{F9}")
        seat.wait(lambda: [pin.label for pin in canvas.pins if pin.kind == "fix"] == ["Tower"])
        assert form.briefing.place is None
        wire.sendall(SCREEN.format("WPH2").replace("0100", "0199").encode() + b"\x03")
        seat.wait(lambda: form.briefing.place)
    assert [(pin.label, pin.radius_m) for pin in canvas.pins if pin.kind == "fix"] == [("Phone", 35)]


def test_a_road_is_closed_by_a_click_and_an_area_by_drawing(seat):
    window, canvas = seat.window, seat.window.map

    def give_reason():
        form = next(dialog for dialog in window.findChildren(QDialog) if dialog.isVisible())
        form.fields["reason"].setText("flood")
        form.go.click()

    seat.type("50 E St{Return}trash")
    assert seat.form.units == ("Q2",)
    canvas.context_requested.emit(*xy(1900, 5), QPoint())
    canvas.menu.actions()[-2].trigger()
    canvas.menu.close()
    give_reason()
    seat.wait(lambda: seat.form.units == ("E1",) and canvas.is_settled())
    canvas.context_requested.emit(*xy(1050, -100), QPoint())
    canvas.menu.actions()[-2].trigger()  # above the first closure's own item
    canvas.menu.close()
    for corner in ((1150, -100), (1100, 100)):
        seat.qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=canvas.to_screen(*xy(*corner)).toPoint())
    seat.qtbot.keyClick(canvas, Qt.Key.Key_Return)
    give_reason()
    seat.wait(lambda: len(canvas.closures) == 2)
    assert [len(row.closure.points) for row in canvas.closures] == [1, 3]
    assert seat.form.briefing.place.label == "50 E ST"


def test_signing_in_and_working_through_an_outage(sit, ashby_folder, own_ashby, tmp_path, monkeypatch):
    with Server.started() as server:
        sharing.share(Workspace(own_ashby), address := server.new_database())
        sharing.join(tmp_path / "second", address)
        seat, name = sit(tmp_path / "second"), server.new_person("dispatcher")
        window = seat.window
        monkeypatch.setenv("BOXALARM_USER", name)
        monkeypatch.setenv("PGPASSWORD", "")
        window.desk.open(tmp_path / "second")
        seat.wait(lambda: window.findChild(QDialog))
        window.findChild(QDialog).password.setText("secret")
        window.findChild(QDialog).go.click()
        seat.wait(lambda: "DB" in window.header.health.text())
        server.kill()
        seat.wait(lambda: window.header.trouble.text().startswith("NO DATABASE"))
        window.activateWindow()
        seat.wait(window.isActiveWindow)
        seat.type("{F2}68 Alder St{Return}TRASH{F9}")
        seat.wait(lambda: window.header.trouble.text().endswith("1 queued"))
        server.start()
        seat.wait(lambda: not window.header.trouble.text())
        with Centre(own_ashby) as other:
            assert (other.state.units_on("1"), other.journal.log.read(0)[0].who) == (["E1"], name)
        window.close()


def test_a_location_and_its_units_are_found_while_a_command_waits_for_the_database(
    sit, postgres, own_ashby, tmp_path, monkeypatch
):
    monkeypatch.setattr(database, "DEADLINE_S", 600)
    with Room(postgres, own_ashby, tmp_path, monkeypatch) as room:
        (a,) = room.sit(1)
        seat = sit(a.folder)
        desk = seat.window.desk
        a.wire.flowing.clear()
        desk.do(parse("oos E1 flat tyre"))
        QTest.keyClicks(seat.form.fields.location, "68 Alder St")
        QTest.keyClicks(seat.form.fields.nature, "TRASH")
        seat.qtbot.waitUntil(lambda: seat.form.units == ("E1",), timeout=30_000)
        seat.qtbot.waitUntil(lambda: "Waiting for the database" in seat.window.line.message.text())
        assert desk.is_commanding()
        a.wire.flowing.set()
        seat.wait(lambda: seat.form.units == ("Q2",))
        seat.window.close()


def test_a_call_that_is_selected_and_on_show_stays_so_when_the_merge_renumbers_it(
    sit, postgres, own_ashby, tmp_path, monkeypatch
):
    with Room(postgres, own_ashby, tmp_path, monkeypatch, is_live=True) as room:
        a, b = room.sit(2)
        seat = sit(a.folder)
        window = seat.window
        a.wire.cut()
        b.do("new CHEST 1222 Main St")
        window.desk.do(parse("new TRASH 68 Alder St"))
        seat.wait(lambda: "1A" in window.desk.board.state.incidents)
        window.incidents.select("1A")
        window.taker.work_on("1A")
        narrative = window.incidents.details.fields.inputs["narrative"]
        narrative.setFocus()
        seat.type("dog")
        a.wire.is_cut = False
        seat.wait(lambda: not window.header.trouble.text())
        assert (window.incidents.selected_id(), window.taker.draft.incident) == ("2", "2")
        assert (narrative.hasFocus(), "database is back" in window.line.message.text()) == (True, True)
        window.close()
