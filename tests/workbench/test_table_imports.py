import pytest

from boxalarm.gis.importer import Request
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.loading import create, import_layers
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace

PAGES = "box,map_page\n0110,14C"


@pytest.fixture
def workspace(tmp_path):
    create(tmp_path / "agency", preset="auto-aid")
    return Workspace(tmp_path / "agency")


@pytest.fixture(params=["live", "draft"])
def load(request, workspace, tmp_path):
    def run(text):
        (tmp_path / "cards.csv").write_text(text)
        wanted = [Request("runcards", [tmp_path / "cards.csv"])]
        return import_layers(workspace, wanted, draft=request.param == "draft")[0]

    return run


def cards(workspace):
    return [(row.condition, row.send or row.map_page) for row in card_rows(Draft(workspace).read("runcards"))]


def test_a_presets_condition_outlasts_imports_that_do_not_mention_it(load, workspace):
    load("box,map_page\n0110,9A")
    report = load(PAGES)
    assert cards(workspace) == [("", "14C"), ("red-flag", "WILDLAND")]
    assert report.rows == 1
    assert "Kept 1 row for the condition red-flag" in report.warnings[0]
    assert "F1TRE, red-flag: send WILDLAND" in report.warnings[0]
    assert "To remove it" in report.warnings[0]


def test_a_file_replaces_only_the_conditions_that_it_has_rows_for(load, workspace):
    load("condition,send\nstorm,STILL")
    report = load("condition,send\nRed-Flag,BRUSH")
    assert cards(workspace) == [("red-flag", "BRUSH"), ("storm", "STILL")]
    assert "condition red-flag" not in " ".join(report.warnings)


def test_the_drafts_own_edits_are_neither_doubled_nor_lost(load, workspace):
    draft = Draft(workspace)
    Editor(draft, SCHEMAS["runcards"]).delete([0])
    Editor(draft, SCHEMAS["runcards"]).add({"condition": "storm", "send": "STILL"})
    load(PAGES)
    assert sorted(cards(workspace)) == [("", "14C"), ("storm", "STILL")]
    assert not Draft(workspace).misfits
