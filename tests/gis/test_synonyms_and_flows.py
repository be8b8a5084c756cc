"""Columns that maps stored by earlier releases lack."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from boxalarm.centre.service import Centre
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import describe
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.publishing import publish
from boxalarm.workbench.releases import release
from boxalarm.workspace.agency_tables import read_agency
from boxalarm.workspace.folder import Workspace
from tests.workbench.conftest import Bench


def flows(workspace):
    with Centre(workspace.folder) as centre:
        return np.nan_to_num(centre.atlas.scene().hydrant_flows_gpm, nan=-1).tolist()


def hydrants(heading, *cells):
    rows = [f"H{number};42.5;-71.2{number};{cell}" for number, cell in enumerate(cells)]
    return "\n".join([f"id;lat;lon;{heading}", *rows])


@pytest.mark.parametrize("heading", ["synonyms", "Key Words", "AKA"])
def test_a_nature_has_several_synonyms(load, workspace, heading):
    load("natures", f'nature,response,{heading}\nARREST,ALS,"CPR; not  breathing\r\ncpr,CPR | no pulse;"\nSICK,BLS,\n')
    natures = read_agency(workspace.live()).natures
    assert natures["ARREST"].synonyms == ("CPR", "not breathing", "no pulse")
    assert natures["SICK"].synonyms == ()


def test_too_many_synonyms_do_not_refuse_the_natures(load):
    report = load("natures", f"nature,response,keywords\nARREST,ALS,{'x' * 501}\n")
    assert report.rows == 1
    assert "at most 500 characters" in report.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("GPM", ("1,250", "500", "", "0")),
        ("Rated flow (gpm)", ("1.250", "500.2 GPM", "n/a", "0.0")),
        ("Flow (L/min)", ("4 732", "1,893", "", "")),
        ("flow_l_s", ("78,863", "31.55", "", "")),
        ("gpm", ("78.86 L/s", "1893 lpm", "", "")),
    ],
)
def test_flows_are_kept_in_gallons_a_minute(load, workspace, heading, cells):
    assert not load("hydrants", hydrants(heading, *cells)).warnings
    assert flows(workspace) == [1250, 500, -1, -1]


def test_a_flow_with_no_unit_is_said_to_be_gallons_and_can_be_overruled(load, workspace):
    assert "--field flow_lpm=Flow" in load("hydrants", hydrants("Flow", "3785")).warnings[0]
    assert flows(workspace) == [3785]
    assert not load("hydrants", hydrants("Flow", "3785"), fields={"flow_lpm": "Flow"}).warnings
    assert flows(workspace) == [1000]


@pytest.mark.parametrize("cell", ["500-999", "good", "-5", "99999", "20 psi"])
def test_a_hydrant_with_a_bad_flow_is_kept(load, workspace, cell):
    assert f'row 3: gpm is "{cell}"' in load("hydrants", hydrants("gpm", "750", cell)).warnings[0]
    assert flows(workspace) == [750, -1]


def test_natures_stored_without_synonyms_can_be_given_some(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/format-1.zip") as archive:
        archive.extractall(tmp_path)
    workspace = Workspace(tmp_path / "workspace")
    assert {nature.synonyms for nature in read_agency(workspace.live()).natures.values()} == {()}
    bench = Bench(workspace.folder)
    bench["natures"].change(bench.row("natures", nature="TRASH"), {"synonyms": "rubbish;bin fire"})
    publish(workspace, "synonyms", override="a test")
    natures = read_agency(workspace.live()).natures
    assert (natures["TRASH"].synonyms, natures["HOUSE"].synonyms) == (("rubbish", "bin fire"), ())


def test_edits_of_hydrants_stored_without_flows_outlast_an_undone_flow(own_ashby):
    workspace = Workspace(own_ashby)
    stored = workspace.live().read("hydrants")
    old = Layer({"name": stored.texts("name")}, stored.shapes)
    with workspace.editing():
        release(workspace, [(describe("hydrants", old, "old.csv", {}), old)], "as an earlier release stored them")
    assert flows(workspace) == [-1] * len(old)
    bench = Bench(own_ashby)
    bench.add("hydrants", (5, 5), name="New", flow_gpm="900")
    bench.draft.undo()
    bench["hydrants"].change(0, {"flow_gpm": "1,500"})
    assert not Draft(workspace).misfits
    publish(workspace, "flows", override="a test")
    assert flows(workspace) == [1500] + [-1] * (len(old) - 1)


def test_the_nearest_hydrants_are_given_with_their_flows(cli, own_ashby):
    bench = Bench(own_ashby)
    bench["hydrants"].change(bench.row("hydrants", name="H200"), {"flow_gpm": "1250"})
    publish(Workspace(own_ashby), "a flow", override="a test")
    assert "(H200, 1,250 gpm)" in cli("geocode", own_ashby, "68 Alder St").out
