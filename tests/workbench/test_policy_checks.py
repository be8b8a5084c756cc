import pytest

from boxalarm.workbench import publishing
from boxalarm.workbench.checks import check
from boxalarm.workbench.draft import Draft
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import preset_capabilities, preset_names
from tests import ashby

RULE = '[[rules]]\non = "dispatched"\n'
TIMER = '[timers.slow]\ntitle = "Slow"\nstart = "dispatched"\n'


def with_policy(folder, text, **options):
    (folder / "policy.toml").write_text(text)
    return [finding for finding in check(Draft(Workspace(folder)), **options).findings if finding.layer == "policy"]


FAULTS = [
    (
        RULE + 'when.areas = "Berwik"\ndo = "repage"',
        "area",
        "rule 1 (on dispatched) will never apply there. Is it BERW",
    ),
    (
        TIMER + 'steps = [{after_s = 9, do = "repage", when.except_areas = "x"}]',
        "area",
        "step 1 of timer slow will make",
    ),
    ('[checklists]\nfire = [{text = "Gas", when.natures = "HOUSES"}]', "nature", "item 1 of checklist fire"),
    ('[[channels]]\npool = "F2"\nwhen.categories = "ems"', "category", "pool that begins with F2"),
    (TIMER + 'when.responses = "WORKING"\nsteps = [{after_s = 9, do = "repage"}]', "response", "timer slow"),
    ("[responses.BOXX]\nalarm = 2", "response", "[responses.BOXX] is never used. Is it BOX?"),
    ('[responses.BOX]\nnext = "SECOND"', "response", "next alarm of BOX"),
    ('[dispatch]\nfull_alarm = {TRASH = "HOUSE", "*" = "11F"}', "nature", "full is refused for other natures"),
    ('[dispatch]\nbackfill_first = ["1", "9"]', "station", '"9", so backfill_first'),
    ('[dispatch]\nrunning_out = ["tankers"]', "capability", "Is it tanker?"),
    ('[dispatch]\nofficers = ["chief", "captain"]', "capability", '"captain"'),
    ('[capabilities]\ntender = "Carries water"', "capability", "Is it tanker?"),
    ('[capabilities]\nrescue = "A truck with jaws"', "capability", "and units have jaws"),
    (RULE + 'do = "bal 2 medic"', "capability", '"bal 2 medic" in rule 1 (on dispatched) sends nobody'),
    (RULE + 'do = "balance WORKING"', "response", '"WORKING"'),
    ('[signals.help-me]\ntitle = "Help"\ndo = "special 1 engine 1 rit"', "capability", '"rit"'),
    (RULE + 'do = "page marshal Come"', "recipient", '"marshal"'),
    ('[planning]\nnever_move = ["E1", "2", "E7"]', "unit_or_station", "never_move"),
]


def test_each_name_that_matches_nothing_is_one_warning(own_ashby):
    for policy, kind, words in FAULTS:
        (finding,) = with_policy(own_ashby, policy, live=True)
        assert (finding.code, finding.severity) == (f"unknown_{kind}", "warning"), policy
        assert words in finding.message


def test_names_that_match_in_any_case_and_defaults_are_not_reported(own_ashby):
    policy = f"""{RULE}
        when = {{areas = ["0101", "a", "3", "Berwick"], natures = "house", categories = "Fire", responses = "box"}}
        do = ["special 2 engines BC2", "balance HOUSE", "bal 2 ambulance+als", "page chiefs Go", "page Jo Lee Go"]
        [groups]
        chiefs = ["Jo Lee"]"""
    assert with_policy(own_ashby, policy) == []


def test_one_cause_is_one_finding(bench):
    bench.add("responses", response="BOX", capability="hazmat")
    policy = f'[capabilities]\nhazmat = "A spill unit"\nrit = "A team"\n{RULE}do = "special hazmat rit"'
    (rit,) = with_policy(bench.folder, policy)
    assert "[capabilities]" in rit.message
    assert "rule 1" in rit.message
    (hazmat,) = [each for each in check(Draft(Workspace(bench.folder))).findings if "capability hazmat" in each.message]
    assert "and 1 other" in hazmat.message
    assert '"A spill unit"' in hazmat.message


def test_a_referral_and_a_condition_must_lead_somewhere(bench):
    before = bench.findings()
    bench.add("natures", nature="BURN", refer_to="duty")
    bench.add("natures", nature="SMELL", refer_to="bc2")
    for nature in ("TRASH", "HOUSE"):
        bench.add("runcards", nature=nature, condition="storm", send="BOX")
    referral, condition = bench.news(before)
    assert "nobody is paged for BURN" in referral.message
    assert "2 rows of the run cards can never apply" in condition.message


def test_a_choice_is_fine_if_any_way_can_be_met(bench):
    before = bench.findings()
    bench.add("runcards", capability="quint or ladder", units="L1 Q2")
    bench.add("runcards", capability="Ambulance and ALS", units="M1")
    assert bench.news(before) == []
    bench.add("runcards", district="A", capability="ambulance&als", units="M1 A2")
    (finding,) = bench.news(before)
    assert "ambulance+als line-up for A names A2" in finding.message


def test_water_needs_hydrants(bench):
    bench.add("responses", response="BOX", capability="tanker", no_hydrant_ft="1000")
    before = bench.findings()
    bench["hydrants"].delete(range(4))
    (finding,) = bench.news(before)
    assert "adds nothing for water to BOX" in finding.message


def test_a_presets_warnings_can_be_accepted_and_do_not_block_publishing(tmp_path):
    workspace = Workspace(ashby.build(tmp_path, preset="auto-aid", without=("natures", "responses")))
    draft = Draft(workspace)
    areas = {finding.subject: finding for finding in check(draft).findings if finding.code == "unknown_area"}
    assert {"SOUTH", "WEST", "FAR WEST"} <= set(areas)
    publishing.accept(draft, areas["SOUTH"], "We have no south")
    assert publishing.publish(workspace, "Accepted") == 2
    accepted = [finding.subject for finding in check(Draft(workspace), live=True).findings if finding.accepted]
    assert accepted == ["SOUTH"]


@pytest.mark.parametrize("preset", [name for name in preset_names() if name != "plain"])
def test_init_tells_a_presets_capability_words(cli, tmp_path, preset):
    words = preset_capabilities(preset)
    assert words["engine"] in cli("init", tmp_path / "one", "--policy", preset).out
    last = cli("init", tmp_path / "two", "--policy", preset, "--json").lines[-1]
    assert last == {"workspace": str(tmp_path / "two"), "capabilities": words}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[[channels]]\npool = "F1"\n[[channels]]\npool = "F2"\nwhen.natures = "HOUSE"', "comes after F1"),
        ('[[channels]]\npool = "F1"\nrole = "firegound"', "is in no script or page"),
        ('[[channels]]\npool = "F1, F2"', "has a comma"),
    ],
)
def test_a_pool_that_cannot_work_is_named(own_ashby, text, said):
    (finding,) = with_policy(own_ashby, text)
    assert (finding.code, said in finding.message) == ("idle_pool", True)


def test_an_agencys_own_cards_words_and_categories_do_not_fail_in_silence(cli, own_ashby, tmp_path):
    tables = {
        "units": "unit,station,capabilities\nE1,1,pumper\nE2,2,pumper",
        "runcards": "box,capability,units\n0101,pumper,E2 E1",
        "natures": "nature,response,category\nCHEST,ALS,EMS",
    }
    for layer, table in tables.items():
        ashby.write_table(tmp_path / f"{layer}.csv", table)
        assert cli("import", own_ashby, layer, tmp_path / f"{layer}.csv").code == 0
    (own_ashby / "policy.toml").write_text('[dispatch]\norder = "closest"')
    codes = {finding["code"] for finding in cli("check", own_ashby, "--json").json["findings"]}
    assert codes & {"unused_line_ups", "no_main_apparatus", "not_medical", "no_card"} == {
        "unused_line_ups",
        "no_main_apparatus",
        "not_medical",
    }
    assert "No line-up is used" in cli("cards", own_ashby, "--box", "0101").err
