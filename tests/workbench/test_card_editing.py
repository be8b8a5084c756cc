import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.workbench import proposals
from boxalarm.workbench.box_card import box_times
from boxalarm.workbench.card_editing import CardEditor
from boxalarm.workbench.draft import Draft
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace


def stored(bench):
    return [f"{row.box} {describe_row(row)}" for row in card_rows(Draft(Workspace(bench.folder)).read("runcards"))]


@pytest.fixture
def carded(bench):
    bench.add("runcards", box="0101", capability="engine", units="E3 E99 Q2", map_page="7A")
    bench.add("runcards", district="A", capability="engine", units="Q2")
    bench.add("runcards", box="0301", capability="engine", units="E1")
    return bench


def test_a_line_up_has_times_marks_and_offers(carded):
    card = CardEditor(carded.draft, "0101", box_times(carded.draft.workspace)["0101"]).card
    (row,) = card.line_ups
    far, unknown, near = card.listed(row)
    assert (far.station, near.station) == ("3", "2")
    assert far.seconds > near.seconds > 60
    assert (far.note[:5], unknown.note, near.note) == ("Q2 is", "Not in the units table", "")
    assert [offer.unit for offer in card.offered(row)] == ["E1"]
    assert card.by_drive_time(row) == ["Q2", "E3", "E99"]


def test_a_line_up_and_the_settings_in_its_row_are_changed_apart(carded):
    others = stored(carded)[1:]
    for work, rows in [
        (lambda e, row: e.set_units(row, ["Q2", "E99", "e1"]), ["engine: Q2 E99 E1; map page 7A"]),
        (CardEditor.remove_line_up, ["map page 7A"]),
        (CardEditor.remove_settings, ["engine: E3 E99 Q2"]),
        (lambda e, row: e.put_settings(row, {"order": "closest"}), ["engine: E3 E99 Q2; order closest"]),
        (
            lambda e, row: e.put_line_up(row, {"capability": "engine", "nature": "HOUSE"}),
            ["map page 7A", "HOUSE: engine: E3 E99 Q2"],
        ),
    ]:
        editor = CardEditor(carded.draft, "0101")
        work(editor, editor.card.rows[0])
        editor.save()
        first, *more = [f"0101 {row}" for row in rows]
        assert stored(carded) == [first, *others, *more]
        carded.draft.undo()


def test_what_would_never_work_is_refused(carded):
    editor = CardEditor(carded.draft, "0101")
    for cells, why in [
        ({"capability": "ladder", "units": "E1"}, "E1 cannot be sent as ladder"),
        ({"capability": "ladder", "units": "L9"}, "no unit L9"),
        ({"capability": "Engine", "units": "E1"}, "already has"),
        ({"capability": "ladder"}, "Name its units"),
        ({"capability": "ladder", "units": "L1", "nature": "BARN"}, "no nature BARN"),
        ({"capability": "ladder", "units": "L1", "hours": "night"}, "18:00-06:00"),
        ({"units": "L1"}, "needs a capability"),
    ]:
        with pytest.raises(BoxalarmError, match=why):
            editor.put_line_up(None, cells)
    assert not editor.is_changed


def test_the_command_changes_the_draft_and_shows_times(cli, carded):
    changes = ["--line-up", "ambulance and als=m1", "--sort", "ladder", "--set", "send=BOX", "--when", "nature=TRASH"]
    answer = cli("cards", carded.folder, "--box", "0201", *changes, "--json").json
    assert len(answer["edits"]) == 1
    assert stored(carded)[3:] == ["0201 TRASH: ambulance+als: M1", "0201 TRASH: ladder: Q2 L1", "0201 TRASH: send BOX"]
    shown = cli("cards", carded.folder, "--box", "0201", "--json").json
    assert shown["boxes"] == answer["boxes"]
    assert shown["boxes"][0]["line_ups"][1]["units"][0]["seconds"] > 60
    assert shown["disagreements"] == cli("cards", carded.folder, "--json").json["disagreements"] != []
    assert "changes nothing" in cli("cards", carded.folder, "--box", "0201", *changes).out
    assert "E3, not listed, is" in cli("cards", carded.folder, "--box", "0301").out


def test_the_command_removes_from_several_boxes_and_leaves_the_rest(cli, carded):
    ran = cli("cards", carded.folder, "--box", "0101", "--box", "0301", "--line-up", "engine=", "--set", "map_page=")
    assert ran.code == 0
    assert stored(carded) == [" engine: Q2"]


def test_a_refused_command_changes_nothing(cli, carded):
    before = stored(carded)
    for code, words in [
        (1, ["--box", "0101", "--line-up", "engine=E1", "--set", "send=NOPE"]),
        (1, ["--box", "0101", "--box", "9", "--sort", "engine"]),
        (2, ["--line-up", "engine=E1"]),
        (2, ["--box", "0101", "--line-up", "engine"]),
        (2, ["--box", "0101", "--set", "box=0102"]),
    ]:
        assert cli("cards", carded.folder, *words).code == code
    assert stored(carded) == before


def test_proposals_understand_a_choice(bench):
    proposals.line_ups(bench.draft.workspace, "Tanker or ambulance + als")
    assert "0101 tanker|ambulance+als: M1 T3" in stored(bench)
    assert "0301 tanker|ambulance+als: T3 M1" in stored(bench)
    assert proposals.first_due(bench.draft.workspace, "tanker/jaws").startswith("2 first-due areas")
