"""GIS formats, and the standard layouts that load with no --field."""

import json
import shutil
import zipfile

import geopandas
import pyogrio
import pytest
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre

SQUARE = shapely.box(-71.11, 42.36, -71.10, 42.37)
BOW_TIE = shapely.Polygon([(-71.1, 42.36), (-71.09, 42.37), (-71.09, 42.36), (-71.1, 42.37)])
ISLANDS = shapely.MultiPolygon([shapely.box(-71.08, y, -71.07, y + 0.004) for y in (42.36, 42.366)])
STREET = shapely.LineString([(-71.11, 42.365), (-71.10, 42.365)])


def frame(shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def settled(workspace, text):
    answer = Centre(workspace.folder).geocode(text)
    assert answer.status == "verified", answer.problem
    return answer.settled


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["b.gpkg", "b.geojson", "b.shp", "b.shp.zip", "b.gdb", "b.gdb.zip", "b.kml", "b.fgb"])
def test_polygons_in_state_plane_feet_with_heights_parts_and_faults(load, workspace, tmp_path, name):
    boxes = frame(shapely.force_3d([SQUARE, ISLANDS, BOW_TIE], 12), Name=["0101", "0102", "0103"])
    (tmp_path / "export").mkdir()
    path = tmp_path / "export" / name.removesuffix(".zip")
    boxes.to_crs(4326 if "kml" in name else 2249).to_file(
        path, driver="OpenFileGDB" if "gdb" in name else None, promote_to_multi=True
    )
    if name.endswith(".zip"):
        path = tmp_path / shutil.make_archive(tmp_path / "my boxes", "zip", tmp_path, "export")
    report = load("boxes", path)
    assert "1 invalid polygon repaired" in report.warnings[0]
    assert not report.skipped
    assert [settled(workspace, at).box for at in ("42.365,-71.105", "42.368,-71.075", "42.365,-71.092")] == [
        "0101",
        "0102",
        "0103",
    ]


def test_a_shapefile_without_its_prj(load, tmp_path):
    frame([SQUARE], box=[1]).to_crs(2249).to_file(tmp_path / "b.shp")
    (tmp_path / "b.prj").unlink()
    with pytest.raises(BoxalarmError, match=r"b.shp, feature 1: .* names no CRS.*--crs"):
        load("boxes", tmp_path / "b.shp")
    with pytest.raises(BoxalarmError, match="is not a CRS"):
        load("boxes", tmp_path / "b.shp", crs="state plane")
    assert load("boxes", tmp_path / "b.shp", crs="EPSG:2249").rows == 1


def test_a_repeated_polygon_id_and_an_overlap_are_warnings(load, tmp_path):
    frame([SQUARE, ISLANDS, SQUARE.buffer(-0.001)], box=[1.0, 1.0, 2.0]).to_file(tmp_path / "b.gpkg")
    repeated, overlap = load("boxes", tmp_path / "b.gpkg").warnings
    assert repeated.startswith("b.gpkg, feature 2: box 1 is also at b.gpkg, feature 1")
    assert "1 overlap (1 with 2)" in overlap


@pytest.mark.parametrize(
    ("name", "content"),
    [("b.gpkg", b"SQLite"), ("b.zip", b"PK\3\4"), ("b.geojson", b'{"type": "Fea'), ("b.xlsx", b"PK\3\4")],
)
def test_a_broken_file_is_refused(load, name, content):
    with pytest.raises(BoxalarmError, match=f"{name} cannot be read"):
        load("boxes", content, name)


def test_the_wrong_kind_of_geometry_is_refused(load, tmp_path):
    frame([STREET], box=["1"]).to_file(tmp_path / "b.gpkg")
    with pytest.raises(BoxalarmError, match="it is not a polygon"):
        load("boxes", tmp_path / "b.gpkg")


@pytest.mark.parametrize("version", [2, 3])
def test_nena_layers_from_one_file(load, workspace, tmp_path, version):
    unit, landmark, mile, town = (
        ("Unit", "LandmkName", "Milepost", "Inc_Muni") if version == 2 else ("UnitValue", "Site", "DistMarker", "A3")
    )
    name = {"St_PreDir": "North", "St_PreTyp": None, "St_Name": "Park", "St_PosTyp": "Avenue", "St_PosDir": None}
    sides = {"FromAddr_L": 101, "ToAddr_L": 199, "FromAddr_R": 100, "ToAddr_R": 198, "Parity_L": "O", "Parity_R": "E"}
    sides |= {"ESN_L": "011", "ESN_R": "012", "MSAGComm_L": "ASHBY", "MSAGComm_R": "BERWICK", "OneWay": "FT"}
    sides |= {"LSt_PreDir": "N", "LSt_Name": "PARKE", "LSt_Typ": "AV", "RoadClass": "Local", "SpeedLimit": 25}
    path = tmp_path / "ng911.gpkg"
    frame([STREET], **{key: [value] for key, value in (name | sides).items()}).to_file(path, layer="RoadCenterLine")
    points = {key: [value] * 2 for key, value in name.items()} | {"Add_Number": [120, None], "AddNum_Suf": ["B", None]}
    points |= {unit: ["4", None], landmark: ["The Mill", None], mile: [None, "7"], town: ["Berwick"] * 2}
    frame(shapely.points([(-71.108, 42.3648), (-71.101, 42.365)]), **points).to_file(
        path, layer="SiteStructureAddressPoint"
    )
    for layer, agency in (("EmsPolygon", "Medic 1"), ("FirePolygon", "Engine 4")):
        frame([SQUARE], Agency_ID=["fd.example"], DsplayName=[agency]).to_file(path, layer=layer)
    for layer in ("centerlines", "addresses", "station-areas", "roads"):
        load(layer, path)
    left = settled(workspace, "151 N Park Ave")
    assert (left.esn, left.community, left.station_area) == ("011", "ASHBY", "Engine 4")
    assert settled(workspace, "151 N Parke Ave").label == left.label
    assert settled(workspace, "The Mill").label == "The Mill, 120B NORTH PARK AVE #4"
    assert settled(workspace, "N Park Ave EB MM 7").kind == "marker"
    assert list(workspace.live().read("roads").rows("class", "oneway")) == [("residential", 1)]
    with pytest.raises(BoxalarmError, match=r"several layers.*--source-layer"):
        load("boxes", path)
    assert load("boxes", path, source_layer="emspolygon").rows == 1


def test_openaddresses_csv_and_line_json(load, workspace):
    header = "LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH"
    load("addresses", f"{header}\n-71.1,42.3,12,Elm St,,Ashby,,MA,2139,,ab\n")
    assert settled(workspace, "12 Elm St Ashby 02139").zip == "02139"
    line = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [-71.1, 42.3]}}
    lines = [
        json.dumps(line | {"properties": {"number": n, "street": "Ash St", "unit": "", "city": "Ashby"}}) for n in "13"
    ]
    assert load("addresses", "\n".join(lines), "a.geojson").rows == 2


@pytest.mark.parametrize(
    "msag",
    [
        "DI,STREET,LOW,HIGH,COMM,ST,O_E,ESN,EXCHANGE,ENTITY,MSAG,CODE\nE,10TH,1,99,ASHBY,OR,O,5,,41,X,AVE",
        "STREET|LOW|HIGH|COMM|O_E|ESN\nE 10TH AV|1|99|ASHBY|O|5",
        "DI,STREET,LOW,HIGH,COMM,O_E,ESN\nE,10TH,1,99,ASHBY,O,5",
        "PreDir,Street Name,Suffix,Low Range,High Range,Odd/Even,Community,ESN\nE,Tenth,Ave,1,99,Odd,Ashby,5",
    ],
)
def test_msag_layouts(load, workspace, msag):
    load("addresses", "address,lat,lon\n55 East 10th Avenue,44,-123\n56 East 10th Avenue,44,-123")
    load("msag", msag)
    assert settled(workspace, "55 E 10th Ave").esn == "5"
    assert "only odd numbers" in Centre(workspace.folder).geocode("56 E 10th Ave").problem.message


def test_a_line_in_two_parts_shares_its_range(load, workspace, tmp_path):
    parts = shapely.MultiLineString([[(-71.11, 42.36), (-71.109, 42.36)], [(-71.10, 42.36), (-71.099, 42.36)]])
    frame([parts], street=["Elm St"], left_from=[1], left_to=[99]).to_file(tmp_path / "c.gpkg")
    load("centerlines", tmp_path / "c.gpkg")
    assert [round(settled(workspace, f"{n} Elm St").lat_lon[1], 2) for n in (49, 51)] == [-71.11, -71.1]


def test_centerlines_that_end_on_one_another_join_as_roads(load, workspace, tmp_path):
    side = shapely.LineString([(-71.105, 42.365004), (-71.105, 42.37)])
    frame([STREET, side], street=["Main St", "Side St"]).to_file(tmp_path / "c.gpkg")
    load("roads", tmp_path / "c.gpkg")
    centre = Centre(workspace.folder)
    route = centre.route(centre.locate("42.365,-71.11"), centre.locate("42.37,-71.105"))
    assert centre.streets_along(route) == ["Main St", "Side St"]


def test_tiger_edges(load, workspace, real_data):
    edges = real_data / "tiger" / "tl_2020_37143_edges.zip"
    report = load("centerlines", edges)
    assert report.rows + len(report.skipped) == pyogrio.read_info(edges)["features"]
    assert settled(workspace, "675 Perrys Bridge Road 27919").kind == "range"


def test_a_release_is_a_geopackage_that_gdal_opens(ashby_folder, recwarn):
    release = next((ashby_folder / "map").glob("release-*"))
    assert {"roads", "boxes", "addresses", "units"} <= set(pyogrio.list_layers(release)[:, 0])
    assert geopandas.read_file(release, layer="boxes").crs.to_epsg() == 4326
    assert not recwarn.list


@pytest.mark.parametrize(
    "table",
    [
        'address\n"12A N Main St, Alton, MA 02138"',
        "address\n12-A N Main St Alton MA 2138",
        "NUMBER,SUFFIX,PREFIX,NAME,TYPE,CITY\n12,A,N,Main,St,Alton",
        "ADDRESS,STREET,Inc_Muni,Post_Comm\n12A,N Main St,Unincorporated,Alton",
    ],
)
def test_address_layouts(load, stored, table):
    header, row = table.split("\n")
    load("addresses", f"{header},lat,lon\n{row},42,-71")
    assert [tuple(map(str.upper, row)) for row in stored("addresses", "number", "street", "community")] == [
        ("12A", "N MAIN ST", "ALTON")
    ]


def test_a_bad_or_missing_range_end_keeps_the_street_and_invents_no_numbers(load, workspace, tmp_path):
    ends = {"left_from": ["P01"], "left_to": ["P99"], "right_from": [-1], "right_to": [500]}
    frame([STREET], street=["Oak St"], **ends).to_file(tmp_path / "c.gpkg")
    assert 'left_from is "P01"' in load("centerlines", tmp_path / "c.gpkg").warnings[0]
    assert [Centre(workspace.folder).geocode(f"{n} Oak St").status for n in (500, 12)] == ["verified", "unverified"]


def test_kml_folders_are_chosen_by_what_they_hold(load, stored, tmp_path):
    ring = "<LinearRing><coordinates>-71,42 -71.1,42 -71,42.1 -71,42</coordinates></LinearRing>"
    shapes = {
        "B": f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>",
        "S": "<Point><coordinates>-71,42</coordinates></Point>",
    }
    folders = "".join(
        f"<Folder><name>{n}</name><Placemark><name>{n}1</name>{shape}</Placemark></Folder>"
        for n, shape in shapes.items()
    )
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        archive.writestr("map.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
        archive.writestr("metadata.json", '{"title": "Our map"}')
    for layer in ("boxes", "stations"):
        load(layer, tmp_path / "map.zip")
    assert (stored("boxes", "box"), stored("stations", "station")) == ([("B1",)], [("S1",)])


@pytest.mark.parametrize("typed", ["120 Main St", "164 Elm St", "9 E St", "5 Broadway"])
def test_the_number_alone_never_chooses_between_streets(load, workspace, typed):
    doors = "120 N Main St|122 S Main St|164 Elm St N|160 Elm St|9 East St|7 E St|5 Broadway Ter|7 Broadway"
    load("addresses", "address,lat,lon\n" + "".join(f"{door},42.{n}1,-71\n" for n, door in enumerate(doors.split("|"))))
    answer = Centre(workspace.folder).geocode(typed)
    assert (answer.status, answer.settled) == ("unverified", None)
    assert len({place.street for place in answer.candidates}) == 2
