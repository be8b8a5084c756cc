import shutil

from PySide6.QtWidgets import QApplication

from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import read_policy


def turnout(seat):
    return seat.page.editor.form.inputs["dispatch", "turnout_s"].text()


def change_file(seat, old, new):
    seat.file.write_text(seat.file.read_text().replace(old, new))


def test_edits_outlast_another_view_and_a_reload(supervise):
    seat = supervise("plain")
    seat.type("{Return}75{Ctrl+1}")
    change_file(seat, 'name = ""', 'name = "Elsewhere"')
    seat.wait(lambda: seat.window.desk.overview.name == "Elsewhere")
    seat.type("{Ctrl+5}")
    assert turnout(seat) == "1:15"
    seat.type("{Ctrl+S}")
    policy = read_policy(seat.file)
    assert (policy.agency.name, policy.dispatch.turnout_s) == ("Elsewhere", 75)


def test_edits_are_reverted_and_that_is_undone(supervise):
    seat = supervise("plain")
    seat.type("{Return}75{Ctrl+Shift+R}")
    assert (turnout(seat), seat.page.save.isEnabled()) == ("1:00", False)
    seat.page.undo.trigger()
    assert (turnout(seat), seat.page.save.isEnabled()) == ("1:15", True)


def test_what_is_typed_while_saving_stays(supervise):
    seat = supervise("plain")
    seat.type("{Return}7")
    seat.page.save.trigger()
    QApplication.focusWidget().insert("5")
    seat.wait()
    assert (read_policy(seat.file).dispatch.turnout_s, turnout(seat), seat.page.session.is_unsaved) == (7, "75", True)


def test_a_conflict_waits_for_a_choice(supervise):
    seat = supervise("plain")
    notice = seat.page.notice
    seat.type("{Return}75")
    change_file(seat, "turnout_s = 60", "turnout_s = 30")
    seat.type("{Ctrl+S}")
    assert ("somebody else" in notice.message.text(), read_policy(seat.file).dispatch.turnout_s) == (True, 30)
    seat.type("{Ctrl+5}{Shift+Tab}{Shift+Tab}{Space}")
    seat.wait(lambda: turnout(seat) == "0:30")
    seat.page.editor.form.inputs["dispatch", "turnout_s"].setText("80")
    change_file(seat, "turnout_s = 30", "turnout_s = 40")
    seat.wait(notice.overwrite.isVisible)
    notice.overwrite.click()
    seat.wait()
    assert (read_policy(seat.file).dispatch.turnout_s, notice.overwrite.isVisible()) == (80, False)


def test_a_file_that_has_been_broken_is_reported(supervise):
    seat = supervise("plain", "timers")
    seat.file.write_text("[dispatch\n")
    seat.type("{Ctrl+5}")
    assert "line 1" in seat.page.notice.message.text()
    seat.file.write_text('[timers]\nx = 5\n[dispatch]\norder = 3\nofficers = 1\n[[rules]]\nwhen = "x"\n')
    seat.type("{Ctrl+5}")
    for section in ("rules", "dispatch", "timers"):
        seat.page.sections.select_key(section)
        assert seat.page.editor.form.inputs
    assert seat.page.notice.message.text().startswith("A mistake in Dispatching: “Who goes first”")


def test_quitting_asks_and_saves_only_what_is_valid(supervise):
    seat = supervise("plain")
    seat.type("{Return}x")
    assert not seat.window.close()
    dialog = seat.dialog()
    dialog.save.click()
    seat.wait()
    assert (seat.window.isVisible(), "should be a number" in dialog.message.text()) == (True, True)
    seat.page.editor.form.inputs["dispatch", "turnout_s"].setText("75")
    dialog.save.click()
    seat.qtbot.waitUntil(lambda: not seat.window.isVisible(), timeout=20_000)
    assert read_policy(seat.file).dispatch.turnout_s == 75


def test_edits_wait_while_another_workspace_is_open(supervise, ashby_folder, tmp_path):
    seat = supervise("plain")
    other = shutil.copytree(ashby_folder, tmp_path / "other")
    seat.type("{Return}75")
    seat.window.desk.open(other)
    seat.wait(lambda: "Ashby é are not saved" in seat.window.line.message.text())
    assert turnout(seat) != "1:15"
    assert not seat.window.close()
    assert "Ashby é" in seat.dialog().lead.text()
    seat.dialog().stay.click()
    seat.window.desk.open(seat.file.parent)
    seat.wait(lambda: seat.page.session.workspace.folder != other)
    assert turnout(seat) == "1:15"


def test_in_a_centre_only_a_supervisor_publishes(supervise, shared, postgres, monkeypatch):
    folder, _ = shared
    dispatcher, supervisor = postgres.new_person("dispatcher"), postgres.new_person("supervisor")
    monkeypatch.setenv("BOXALARM_USER", dispatcher)
    monkeypatch.setenv("PGPASSWORD", "secret")
    seat = supervise(folder=folder)
    notice, before = seat.page.notice, turnout(seat)
    seat.type("{Return}75{Ctrl+S}")
    assert "not published. It differs from the centre's in Dispatching" in notice.message.text()
    seat.type("{Ctrl+P}")
    assert notice.message.text().startswith("Not published. The database refused: your role")
    assert Workspace(folder).policy_number() == 1
    notice.withdraw.click()
    seat.wait(lambda: turnout(seat) == before)
    monkeypatch.setenv("BOXALARM_USER", supervisor)
    seat.page.editor.form.inputs["dispatch", "turnout_s"].setText("80")
    seat.type("{Ctrl+P}")
    seat.wait(lambda: seat.window.desk.overview.policy.dispatch.turnout_s == 80)
    assert (notice.message.text(), seat.page.publish.isEnabled()) == ("This is the live policy.", False)
