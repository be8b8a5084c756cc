import pytest

from boxalarm.workspace.folder import Workspace, new_workspace


@pytest.fixture
def folder(tmp_path):
    with new_workspace(tmp_path / "county", "county-box"):
        pass
    return tmp_path / "county"


def test_settings_are_read_with_their_defaults(cli, folder):
    assert cli("policy", folder, "dispatch.turnout_s").out == "60\n"
    assert cli("policy", folder, "Timers.PAR.title").out == "PAR\n"
    assert cli("policy", folder, "dispatch.oos_reminder_at", "--json").json["value"] == "19:00:00"
    assert cli("policy", folder, "dispatch.neighbours_empty_s", "--json").json["value"] is None
    assert cli("policy", folder, "--json").json["value"]["channels"][1]["pool"] == ["FD4"]
    assert "timers.no-response.steps.2.after_s = 240" in cli("policy", folder).out.splitlines()


@pytest.mark.parametrize(
    ("setting", "typed", "value"),
    [
        ("dispatch.turnout_s", "1:30", 90),
        ("dispatch.close_on_last_clear", "True", True),
        ("dispatch.officers", "chief, safety", ["chief", "safety"]),
        ("dispatch.full_alarm.*", "HOUSE", "HOUSE"),
        ("texts.update", "[{alarm} ]{text}", "[{alarm} ]{text}"),
        ("agency.name", "911", "911"),
        ("groups.chiefs", '["Chief 1", "Chief 2"]', ["Chief 1", "Chief 2"]),
        ("channels.2.pool.2", "FD9", "FD9"),
        ("timers.no-response.steps.2.after_s", "300", 300),
        ("roads.speed_kmh.residential", "30", 30),
        ("avl.udp_port", "5005", 5005),
    ],
)
def test_a_setting_is_changed_and_the_comments_stay(cli, folder, setting, typed, value):
    def comments():
        return [line.partition("# ")[2] for line in (folder / "policy.toml").read_text().splitlines() if "# " in line]

    before = comments()
    assert cli("policy", folder, setting, typed, "--json").json == {"setting": setting, "saved": True, "live": True}
    assert cli("policy", folder, setting, "--json").json["value"] == value
    assert comments() == before


def test_entries_are_added_and_taken_out(cli, folder):
    before = (folder / "policy.toml").read_bytes()
    assert cli("policy", folder, "channels.6", '{ pool = "X", role = "staging" }').code == 0
    assert Workspace(folder).policy().channels[5].pool == ("X",)
    assert cli("policy", folder, "channels.6", "--unset").code == 0
    assert (folder / "policy.toml").read_bytes() == before


def test_a_misspelt_key_can_be_taken_out(cli, folder):
    (folder / "policy.toml").write_text("[dispatch]\nturnuot_s = 5\n")
    assert cli("policy", folder, "dispatch.turnuot_s", "--unset").code == 0
    assert Workspace(folder).policy().dispatch.turnout_s == 60


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["dispatch.turnuot_s", "5"], 1, "Is it dispatch.turnout_s?"),
        (["dispatch.turnout_s", "-5"], 1, "greater than or equal to 0"),
        (["dispatch.turnout_s", "soon"], 1, "valid number"),
        (["dispatch", "5"], 1, "Nothing was changed"),
        (["dispatch..order"], 1, "not the name of a setting"),
        (["", "5"], 1, "not the name of a setting"),
        (["timers.nope.title"], 1, "has no timers.nope"),
        (["timers.nope", "--unset"], 1, "has no timers.nope"),
        (["channels.9.pool", "X"], 1, "has no channels.9"),
        (["channels.0"], 1, "no setting channels.0"),
        (["dispatch.officers.1", "x"], 1, "Set the whole of it"),
        (["groups.a", "[a, b]"], 1, "not a list"),
        (["texts.page", "{nope}"], 1, "no field {nope}"),
        (["marks.under-control", "--unset"], 1, "no fact under-control"),
        (["format", "3"], 1, "newer Boxalarm"),
        (["--unset"], 2, "takes a SETTING"),
        (["agency.name", "--jsno"], 2, "no option"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_written(cli, folder, arguments, code, words):
    before = (folder / "policy.toml").read_bytes()
    ran = cli("policy", folder, *arguments)
    assert (ran.code, ran.out, (folder / "policy.toml").read_bytes()) == (code, "", before)
    assert words in ran.err


def test_in_a_centre_a_change_waits_to_be_published(cli, shared):
    folder, _ = shared
    assert "--policy" in cli("policy", folder, "dispatch.border_m", "75").out
    assert Workspace(folder).policy().dispatch.border_m == 150
    cli("publish", folder, "--policy")
    assert Workspace(folder).policy().dispatch.border_m == 75


def test_removing_a_group_that_is_still_paged_says_so(cli, own_ashby):
    (own_ashby / "policy.toml").write_text('groups.police = "PD"\n[[rules]]\non = "alarm"\ndo = "page police Come"')
    ran = cli("policy", own_ashby, "groups.police", "--unset")
    assert (ran.code, "pages police, which is not a group" in ran.err) == (0, True)
