import shutil
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

from boxalarm.base.progress import silent
from boxalarm.gis.export import export_layer, formats_of
from boxalarm.gis.importer import Request, read_layer
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workspace.folder import Workspace
from tests.workbench.conftest import Bench


@pytest.fixture(scope="module")
def everything(ashby_folder, tmp_path_factory):
    """Ashby, with a row in every layer, and text that formats like to spoil."""
    bench = Bench(shutil.copytree(ashby_folder, tmp_path_factory.mktemp("all") / "workspace"))
    for layer in ("jurisdictions", "service-areas"):
        bench[layer].draw("Café 007", bench.line((0, 0), (90, 0), (0, 90)))
    bench.add("buildings", (0, 20), (40, 20), (40, 40), name="007")
    bench.add("buildings", (0, 60), (40, 60), (40, 80))
    bench.add("hydrants", (3, 3), name="H9", flow_gpm="1,250")
    bench.add("natures", nature="CODE", response="BOX", synonyms="cpr; not breathing")
    bench.add("road-fixes", (0, 0), (200, 0), fix="speed", speed="12.5", note="=1+1 isn't a sum")
    bench.add("markers", (0, -1000), route="I 80", mile="12.5", direction="WB")
    bench.add("markers", (9, -1000), route="I 80", exit="012")
    bench.add("hazards", address="12 Main St", hazard='-2 dogs, "big"; @rear')
    bench.add("exceptions", finding="f123", reason="+ both")
    bench.add("units", unit="Engine 9", station="1", capabilities="engine", serves="Café 007", radio="0900")
    bench.add(
        "runcards", box="0101", capability="engine", units="Engine 9,", hours="6pm-6am", days="Fri-Mon", alarm="2"
    )
    bench.add("responses", response="BOX", capability="tanker", no_hydrant_ft="1,000", max_miles="2.5", margin_s="1:30")
    bench.add("addresses", (5, 5), number="N123W456", street="St Paul St", zip="02139", esn="007")
    bench.add(
        "centerlines",
        (0, 9),
        (9, 9),
        street="Elm Ave",
        left_from="97-01",
        left_to="97-99",
        oneway="TF",
        **{"class": "motorway"},
    )
    return bench.draft.map()


def assert_same(ours, theirs, ignored=()):
    for name in set(ours.columns) - {"origin", *ignored}:
        np.testing.assert_array_equal(theirs.columns[name], ours.columns[name], err_msg=name)
    tidy = [shapely.normalize(shapely.get_parts(layer.geometry)) for layer in (ours, theirs)]
    assert shapely.equals_exact(*tidy, 1e-12).all()


def round_trip(release, schema, path, **options):
    assert export_layer(release, schema, path, **options) == release.count(schema.stored_as)
    back = read_layer(Request(schema.name, [path]), elsewhere=None, metric=False, progress=silent)
    assert not back.skipped
    return back


@pytest.mark.parametrize(
    ("layer", "suffix"), [(name, suffix) for name, s in SCHEMAS.items() for suffix in formats_of(s)]
)
def test_every_layer_imports_back_unchanged(everything, tmp_path, layer, suffix):
    name = SCHEMAS[layer].stored_as
    assert_same(
        everything.read(name),
        round_trip(everything, SCHEMAS[layer], tmp_path / f"é {name}{suffix}").layers[name],
        ["length_m"],
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".zip"])
@pytest.mark.parametrize("layer", ["centerlines", "addresses", "station-areas", "boxes"])
def test_nena_imports_back_unchanged(everything, tmp_path, layer, suffix):
    name = SCHEMAS[layer].stored_as
    back = round_trip(everything, SCHEMAS[layer], tmp_path / f"nena{suffix}", nena=True).layers[name]
    # NENA always states a parity, where ours may be left to the numbers.
    assert_same(everything.read(name), back, ["left_parity", "right_parity"])


def test_nena_spells_the_parts_out(cli, ashby_folder, tmp_path):
    assert cli("export", ashby_folder, "addresses", tmp_path / "n.gpkg", "--nena").code == 0
    row = pyogrio.read_dataframe(tmp_path / "n.gpkg", layer="SiteStructureAddressPoint").iloc[2]
    assert row[["Add_Number", "St_PreDir", "St_Name", "St_PosTyp"]].tolist() == [21, "North", "Havenridge", "Drive"]


def test_roads_keep_their_restrictions_barriers_and_credit(county_folder, ashby_folder, tmp_path):
    release = Workspace(county_folder).live()
    back = round_trip(release, SCHEMAS["roads"], tmp_path / "roads.zip")
    assert back.credit == ""  # the demo county owes none
    assert "OpenStreetMap" in round_trip(Workspace(ashby_folder).live(), SCHEMAS["roads"], tmp_path / "a.zip").credit
    assert back.layers["roads"].floats("length_m") == pytest.approx(release.read("roads").floats("length_m"), abs=0.01)
    for name, columns in (("road_restrictions", ("kind", "roads")), ("road_controls", ("node", "kind"))):
        assert sorted(back.layers[name].rows(*columns)) == sorted(release.read(name).rows(*columns)) != []


def test_text_is_never_a_formula(everything, tmp_path):
    for suffix in (".csv", ".xlsx"):
        export_layer(everything, SCHEMAS["hazards"], tmp_path / f"h{suffix}")
    assert "'-2 dogs" in (tmp_path / "h.csv").read_text("utf-8")
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "h.xlsx").read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (("units", "u.shp"), "can be saved as .csv"),
        (("markers", "m.csv"), "is empty"),
        (("units", "u.csv", "--nena"), "NENA has no layer"),
        (("units", "no/u.csv"), "no folder"),
    ],
)
def test_refusals(cli, ashby_folder, tmp_path, arguments, why):
    ran = cli("export", ashby_folder, arguments[0], tmp_path / arguments[1], *arguments[2:])
    assert (ran.code, why in ran.err, list(tmp_path.iterdir())) == (1, True, [])
