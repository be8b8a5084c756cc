"""A new map never takes a unit from under the dispatchers."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.renaming import under_new_names
from boxalarm.gis.importer import Request
from boxalarm.journal import sharing
from boxalarm.planning.records import read_record
from boxalarm.workbench import loading, publishing
from boxalarm.workspace.folder import Workspace
from tests import ashby
from tests.damage import unplugged

CALL = "new TRASH 68 Alder St; send=E1"


class Town:
    def __init__(self, cli, folder):
        self.cli, self.folder = cli, folder

    def table(self, *more, **names):
        """Ashby's units, with those named changed: to NEW, or to NEW<FORMERLY."""
        header, *rows = [line.strip().split(",") for line in ashby.TABLES["units"].splitlines()]
        lines = [",".join([*header, "formerly"])]
        for unit, *rest in rows:
            new, _, formerly = names.get(unit, unit).partition("<")
            lines.append(",".join([new, *[*rest, "", ""][:4], formerly]))
        ashby.write_table(path := self.folder.parent / "units.csv", "\n".join([*lines, *more]))
        return path

    def load(self, *flags, more=(), **names):
        return self.cli("import", self.folder, "units", self.table(*more, **names), *flags)

    def publish(self, *flags):
        return self.cli("publish", self.folder, "--reason", "new names", "--override", "a test", *flags)

    def do(self, *commands):
        return [self.cli("do", self.folder, command, "--json").json for command in commands][-1]

    def board(self):
        return self.cli("board", self.folder, "--json").json

    def busy(self):
        return {row["unit"]: row["status"] for row in self.board()["units"] if row["status"] != "available"}


@pytest.fixture
def town(cli, own_ashby):
    return Town(cli, own_ashby)


@pytest.mark.parametrize(
    ("commands", "doing"),
    [
        ([CALL], "on incident 1"),
        (["oos E1 pump"], "out of service"),
        (["moveup E1 2"], "changing quarters"),
        (["moveup E1 2", "quarters E1"], "moved up to station 2"),
        (["cover E1 2"], "covering station 2"),
        (["emergency E1"], "in an emergency"),
    ],
)
def test_a_unit_that_is_not_idle_is_not_dropped(cli, town, commands, doing):
    town.do(*commands)
    assert f"E1 is {doing}" in town.load(E1="E101").err
    town.load("--draft", E1="E101")
    findings = cli("check", town.folder, "--json").lines[0]["findings"]
    (finding,) = [each for each in findings if each["code"] == "busy_unit"]
    assert "cannot be accepted" in cli("check", town.folder, "--accept", finding["id"], "--reason", "so be it").err
    assert f"E1 is {doing}" in town.publish().err
    assert Workspace(town.folder).release_numbers() == [1]


def test_it_is_judged_as_it_is_published_and_not_as_it_was_reviewed(town):
    workspace = Workspace(town.folder)
    town.load("--draft", E1="E101")
    while_idle = publishing.review(workspace)
    town.do(CALL)
    while_busy = publishing.review(workspace)
    with pytest.raises(BoxalarmError, match="E1 is on incident 1"):
        publishing.publish(workspace, "names", "a test", while_idle)
    town.do("available E1")
    assert publishing.publish(workspace, "names", "a test", while_busy) == 2


def test_a_unit_that_is_sent_while_the_indexes_are_built_stops_the_release(town):
    def send(step, _):
        if step == "Preparing the map":
            town.do(CALL)

    with pytest.raises(BoxalarmError, match="E1 is on incident 1"):
        loading.import_layers(Workspace(town.folder), [Request("units", [town.table(E1="E101")])], progress=send)


def test_a_rollback_drops_no_busy_unit_and_gives_names_back(cli, town):
    town.do(CALL, "onscene E1")
    town.load(E1="E101<E1")
    town.load(E1="E201<E101", more=["E9,1,engine"])
    town.do("oos E9 pump")
    assert "E9 is out of service" in cli("rollback", town.folder, 1, "--reason", "no").err
    town.do("available E9")
    assert cli("rollback", town.folder, 1, "--reason", "no").code == 0
    assert town.busy() == {"E1": "onscene"}
    assert cli("rollback", town.folder, "--reason", "yes after all").code == 0
    assert town.busy() == {"E201": "onscene"}


@pytest.mark.parametrize("way", ["column", "flag", "editor"])
def test_a_renamed_unit_keeps_all_that_it_had(cli, town, bench, way):
    town.do(CALL, "enroute E1", "onscene E1", "mayday 1 E1 trapped")
    with Centre(town.folder) as centre:
        before = centre.state.of("E1")
    if way == "editor":
        for name in ("E100", "E101"):
            bench["units"].change(0, {"unit": name})
    else:
        town.load("--draft", E1="E101<E1" if way == "column" else "E101")
    assert town.publish(*(["--rename", "e1=e101"] if way == "flag" else [])).code == 0

    assert town.busy() == {"E101": "onscene"}
    with Centre(town.folder) as centre:
        now = centre.state.of("E101")
        assert (now.since, now.assignment.enroute_at) == (before.since, before.assignment.enroute_at)
        (mayday,) = centre.state.emergencies()
        assert (mayday.about, "E101 trapped" in mayday.text) == (("E101",), True)
    assert "E1 is now called E101" in cli("do", town.folder, "available E1").err
    town.do("over E101", "available E101")
    assert "E1 is now E101 (map release 2)" in "\n".join(town.do("history 1")["said"])
    with Centre(town.folder) as centre:
        (run,) = read_record(centre.log, "1", centre.policy).runs
        assert (run.unit, bool(run.travel_s), bool(run.cleared_at)) == ("E101", True, True)


def test_two_units_swap_names_once_however_often_the_file_is_imported(town):
    town.do(CALL, "oos Q2 pump")
    for _ in range(2):
        assert town.load(E1="Q2<E1", Q2="E1<Q2").code == 0
        assert town.busy() == {"Q2": "dispatched", "E1": "oos"}


def test_an_old_name_can_be_given_to_a_new_unit(town):
    town.do(CALL)
    town.load(E1="E101<E1")
    town.load(E1="E101<E1", more=["E1,2,engine"])
    assert town.busy() == {"E101": "dispatched"}
    town.do("oos E1 pump")
    town.load(E1="E101", more=["E1,2,engine"])
    town.load(E1="E101<E1", more=["E1,2,engine"])
    assert town.busy() == {"E101": "dispatched", "E1": "oos"}


def test_a_busy_unit_does_not_lose_its_name_to_another(town):
    town.do("oos Q2 pump")
    town.load("--draft", E1="Q2", Q2="Q9")
    assert "Q2 is out of service" in town.publish("--rename", "E1=Q2").err


@pytest.mark.parametrize(
    ("pairs", "why"),
    [
        (["E1"], "OLD=NEW"),
        (["E7=E101"], "no such unit"),
        (["E1=E7"], "has no E7"),
        (["E1=E101", "L1=E101"], "cannot both"),
        (["E1=E101", "E1=L1"], "two new names"),
    ],
)
def test_a_rename_that_cannot_be_meant_is_refused(town, pairs, why):
    town.load("--draft", E1="E101")
    assert why in town.publish(*(f"--rename={pair}" for pair in pairs)).err


def test_what_was_done_under_the_old_name_can_be_put_right(town):
    town.do(CALL, "enroute E1")
    with Centre(town.folder) as centre:
        entry = next(event for event in centre.history("1") if event.kind == "status")
    town.load(E1="E101<E1")
    town.do(f"correct @{entry.position}; time=2020-01-01 10:00")
    with Centre(town.folder) as centre:
        assert centre.state.of("E101").assignment.enroute_at < entry.at
    town.do("undo", "undo")
    assert town.busy() == {"E101": "dispatched"}
    undone = town.do("undo")
    assert (town.busy(), any("E101 CANCEL" in event["text"] for event in undone["events"])) == ({}, True)


@pytest.fixture
def as_gis(postgres, shared, monkeypatch):
    def run(work):
        with monkeypatch.context() as signed_in:
            signed_in.setenv("BOXALARM_USER", postgres.new_person("gis"))
            signed_in.setenv("PGPASSWORD", "secret")
            ran = work()
        assert ran.code == 0, ran.err

    return run


def test_after_gis_staff_publish_the_first_command_logs_the_names_and_its_undo_leaves_them(town, as_gis):
    town.do(CALL)
    as_gis(lambda: town.load(E1="E101<E1"))
    with Centre(town.folder) as centre:
        assert under_new_names(centre.state, centre.agency).of("E101").incident == "1"
        assert [event.kind for event in centre.do("enroute E101").events][:2] == ["renamed", "status"]
        centre.do("undo")
    assert town.busy() == {"E101": "dispatched"}


def test_two_seats_log_the_names_once_and_one_on_the_old_map_cannot_send_the_unit(town, shared, as_gis, tmp_path):
    for name in "ab":
        sharing.join(tmp_path / name, shared[1])
    town.do(CALL)

    def tick(name):
        with Centre(tmp_path / name) as seat:
            seat.tick()

    with Centre(town.folder) as behind, ThreadPoolExecutor(2) as pool:
        as_gis(lambda: town.load(E1="E101<E1"))
        list(pool.map(tick, "ab"))
        sent = behind.do("new TRASH 122 Main St, Ashby; send=yes")
        assert [event.unit for event in sent.events if event.kind == "assigned"] == ["Q2"]
        with pytest.raises(BoxalarmError, match="E101"):
            behind.do("dispatch 2 E1")
        assert [event.kind for event in behind.log.read(0)].count("renamed") == 1


@pytest.mark.parametrize(("names", "stranded"), [({"E1": "E9"}, "E1"), ({"E1": "E9", "Q2": "E1<Q2"}, "E1-OLD")])
def test_a_unit_that_is_sent_as_it_is_dropped_keeps_its_call_and_the_room_is_told(town, as_gis, names, stranded):
    with Centre(town.folder) as behind:
        as_gis(lambda: town.load(**names))
        behind.do(CALL)
    town.do(f"onscene {stranded}")
    board = town.board()
    assert board["incidents"][0]["units"] == [stranded]
    assert [alert for alert in board["alerts"] if f"leaves out {stranded}," in alert["text"]]


@pytest.mark.parametrize("has_new_map", [False, True])
def test_what_a_seat_did_alone_is_merged_under_the_new_names(cli, town, shared, tmp_path, as_gis, has_new_map):
    town.do(CALL)
    sharing.join(tmp_path / "alone", shared[1])
    alone = Town(cli, tmp_path / "alone")
    if has_new_map:
        as_gis(lambda: town.load(E1="E101<E1", Q2="E1<Q2"))
        alone.board()
    first, second = ("E101", "E1") if has_new_map else ("E1", "Q2")
    with unplugged(Workspace(alone.folder)):
        alone.do(f"onscene {first}", f"oos {second} pump", f"emergency {first}")
    if not has_new_map:
        town.load(E1="E101<E1", Q2="E1<Q2")
    town.do("note 1 meanwhile")
    alone.do("closures")
    assert town.busy() == {"E101": "onscene", "E1": "oos"}
    with Centre(town.folder) as centre:
        assert centre.state.units_in_emergency == {"E101"}
