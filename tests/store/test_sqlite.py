import subprocess
import sys

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.journal import local_journal


def test_a_full_disk_refuses_the_command_and_loses_nothing(own_ashby):
    with Centre(own_ashby) as centre:
        centre.do("new TRASH 68 Alder St")
        database, kept = centre.journal.log.database, 0
        database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(BoxalarmError, match=r"Nothing was recorded.*the disk is full"):
            for _ in range(100):
                centre.do(f"note 1 {'smoke ' * 300}")
                kept += 1
        database.execute("PRAGMA max_page_count = 100000")
        centre.do("note 1 room again")
    with Centre(own_ashby) as centre:
        assert sum(event.kind == "note" for event in centre.journal.log.history("1")) == kept + 1


@pytest.mark.skipif(sys.platform == "win32", reason="uses a limit on file size")
def test_a_write_that_the_system_refuses_is_one_clear_message(cli, own_ashby):
    import resource

    cli("do", own_ashby, "new TRASH 68 Alder St")
    command = [sys.executable, "-m", "boxalarm", "do", own_ashby, "new HOUSE 68 Alder St; send=yes"]
    ran = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert (ran.returncode, ran.stdout, ran.stderr.count("\n")) == (1, "", 1)
    assert "the disk is full" in ran.stderr
    assert [row["incident"] for row in cli("board", own_ashby, "--json").json["incidents"]] == ["1"]


def test_a_damaged_snapshot_is_passed_over(own_ashby, monkeypatch):
    monkeypatch.setattr(local_journal, "SNAPSHOT_EVERY", 1)
    with Centre(own_ashby) as centre:
        centre.do("new HOUSE 68 Alder St; send=yes")
        assert centre.journal.log.database.execute("UPDATE snapshots SET state = '{\"position\": []}'").rowcount
    with Centre(own_ashby) as again:
        assert again.state == centre.state


def test_a_damaged_or_newer_log_is_refused(cli, own_ashby):
    with Centre(own_ashby) as centre:
        centre.journal.log.database.execute("PRAGMA user_version = 99")
    assert "newer Boxalarm" in cli("board", own_ashby).err
    (own_ashby / "log.sqlite").write_text("not a database, but long enough to be taken for one" * 9)
    assert "it is damaged" in cli("board", own_ashby).err


def test_do_and_board_keep_the_contract(cli, own_ashby):
    call = cli("do", own_ashby, "n TRASH 68 Alder St", "--json").json["incident"]
    assert "E1 dispatched" in cli("do", own_ashby, "d", call).out
    assert cli("do", own_ashby, f"dispatch {call} E1").code == 1
    board = cli("board", own_ashby, "--json").json
    assert (board["incidents"][0]["units"], board["units"][0]["status"]) == (["E1"], "dispatched")
    assert "68 ALDER ST" in cli("board", own_ashby).out
    assert cli("recommend", own_ashby, "TRASH", "68 Alder St", "--json").json["unavailable"][0]["unit"] == "E1"
