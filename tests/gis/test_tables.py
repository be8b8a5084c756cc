"""Tables as people save them."""

import os

import openpyxl
import pytest
import shapely
import xlwt

from boxalarm.base.errors import BoxalarmError

CLEAN = "station,name,lat,lon\n007,Peña Café,42.5,-71.25\n101,Ridge,42.6,-71.35\n"
ROWS = [("007", "Peña Café", 42.5, -71.25), ("101", "Ridge", 42.6, -71.35)]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "dos": CLEAN.encode("cp850") + b"\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'station,name,lat,lon\n007,Peña Café,"42,5","-71,25"\n101,Ridge,"42,6","-71,35"',
    "pipes": CLEAN.replace(",", "|"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Fire stations, all of them\nAs of May,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "case and spaces": CLEAN.replace("station,name,lat,lon", " STATION ,Name, Latitude,LONG").replace(",", " ,\xa0"),
    "id as a float": CLEAN.replace("101,", "101.0,"),
    "id as a formula": CLEAN.replace("007", '="007"'),
    "real minus signs": CLEAN.replace("-", "−"),
    "hemispheres": CLEAN.replace("42.5,-71.25", "42°30'N,71°15'W"),
    "joined files": CLEAN.replace("\n101", "\nstation,name,lat,lon\n101"),
}


def stations(workspace):
    layer = workspace.live().read("stations")
    return [(*row, point.y, point.x) for row, point in zip(layer.rows("station", "name"), layer.geometry, strict=True)]


@pytest.mark.parametrize("form", SAVED)
def test_reads_like_the_clean_file(load, workspace, form):
    assert not load("stations", SAVED[form]).skipped
    assert stations(workspace) == ROWS


def test_a_guessed_encoding_is_said_and_can_be_overruled(load, stored):
    content = "station,name,lat,lon\n1,Łódź,51.7,19.4\n".encode("cp1250")
    assert "does not say its encoding" in load("stations", content).warnings[0]
    assert not load("stations", content, encoding="cp1250").warnings
    assert stored("stations", "name") == [("Łódź",)]


SHEET = [["Our stations"], [], ["Station", "Name", "Lat", "Lon"], ["007", *ROWS[0][1:]], [], [101, *ROWS[1][1:]]]


def test_xlsx_with_a_cover_sheet(load, workspace, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in SHEET:
        sheet.append(row)
    book.save(tmp_path / "s.xlsx")
    load("stations", tmp_path / "s.xlsx")
    assert stations(workspace) == ROWS
    book.copy_worksheet(sheet)
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(BoxalarmError, match="Data and Data Copy all fit"):
        load("stations", tmp_path / "s.xlsx")
    assert load("stations", tmp_path / "s.xlsx", source_layer="data copy").rows == 2


def test_xls_and_a_csv_named_xls(load, workspace, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Stations")
    for number, row in enumerate(SHEET):
        for place, value in enumerate(row):
            sheet.write(number, place, value)
    book.save(tmp_path / "s.xls")
    for source in (tmp_path / "s.xls", CLEAN):
        load("stations", source, "text.xls")
        assert stations(workspace) == ROWS


@pytest.mark.parametrize(
    ("layer", "content", "message"),
    [
        ("stations", "", r"file.csv is empty"),
        ("stations", "station,lat,lon\n", r"no rows to import"),
        ("stations", b"\x89PNG\0\0\0\rIHDR" + bytes(range(256)), r"not a text file"),
        ("stations", "hall,lat,lon\n1,42,-71", r"no column for station.*hall, lat and lon.*--field station=COLUMN"),
        ("stations", "station,lat,lon\n1,42,-71\n\n2,north,-71", r'file.csv, row 4: lat is "north"'),
        (
            "stations",
            "station,lat,lon\n1,42,-71\n1,42.1,-71",
            r"row 3: station 1 is already at file.csv, row 2. Rename",
        ),
        ("stations", "station,lat,lon\n1,-71,42", r"row 2.*swapped.*--field lat=lon --field lon=lat"),
        ("stations", "station,lat,lon\n1,-122,37", r"row 2.*swapped"),
        ("stations", "station,lat,lon\n1,42,-71\n2,42,-71.1\n3,-71,42", r"row 4.*swapped. Swap them back"),
        ("stations", "station,lat,lon\n1,42,-71\n2,0,0", r"row 3: its position is 0,0"),
        ("stations", "station,x,y\n1,760000,2960000", r"row 2.*not degrees.*--crs"),
        ("stations", "station,lat,lon\n1,42,5,-71,2", r"row 2: it has 5 values under 3 headings"),
        ("stations", 'station,name,lat,lon\n1,"A,42,-71\n2,B,42,-71\n', r"row 2: a quotation mark"),
        ("stations", "station,lat,lon,lat\n1,42,-71,43", r"two different columns headed lat"),
        ("units", "unit,station,capabilities\nE1,1,engine\ne1,2,engine", r"row 3: unit E1 is already"),
        ("units", "unit,station,capabilities\nE1,,engine", r"row 2: station is empty"),
        ("responses", "response,capability,count\nA,engine,two", r'row 2: count is "two".*whole number'),
        ("responses", "response,capability,kind\nA,engine,third", r"row 2.*primary or secondary"),
        ("addresses", "number,street,lat,lon\nx,Elm,42,-71\ny,Elm,42,-71\n1,Elm,42,-71", r"2 of 3 rows cannot be read"),
        ("stations", "station,name,lat,lon\n1,Пожарная,42,-71".encode("cp1251"), r"line 2.*code page.*--encoding"),
        (
            "stations",
            "station,name,lat,lon\n1,Peña Café é,42,-71\n".encode() + b"2,\xe9,42,-71",
            r"line 3.*not valid UTF-8",
        ),
        ("trucks", "a\n1", r"no layer trucks"),
    ],
)
def test_a_refusal_names_the_cause_and_changes_nothing(load, workspace, layer, content, message):
    load("stations", CLEAN)

    def contents():
        return {path: path.read_bytes() for path in workspace.folder.rglob("*") if path.is_file()}

    before = contents()
    with pytest.raises(BoxalarmError, match=message):
        load(layer, content)
    assert contents() == before


def test_dangling_references_are_warnings_with_row_and_fix(load):
    load("stations", CLEAN)
    warning = load("units", "unit,station,capabilities\nE1,101,engine\nE7,07,engine", "units.csv").warnings[0]
    assert warning.startswith("units.csv, row 3: station 07 is not in stations (is it 007?). Correct it or add it")
    load("responses", "response,capability\nSTILL,Engine")
    warnings = load("natures", "nature,response\nTRASH,still\nHOUSE,BOX", "natures.csv").warnings
    assert [warning[:51] for warning in warnings] == ["natures.csv, row 3: response BOX is not in response"]
    assert "units.csv, row 2" in load("stations", "station,lat,lon\n07,42.5,-71.2").warnings[0]


def test_a_layer_is_held_to_where_the_others_are(load):
    load("stations", "station,lat,lon\n1,41.1,-8.6")
    assert "km from the other layers" in load("hydrants", "lat,lon\n48.1,2.3", "far.csv").warnings[0]
    with pytest.raises(BoxalarmError, match="swapped"):
        load("hydrants", "lat,lon\n-8.6,41.1")
    with pytest.raises(BoxalarmError, match="minus sign"):
        load("hydrants", "lat,lon\n41.1,8.6")


def test_skipped_rows_are_counted_and_listed_safely(load, stored):
    good = "".join(f"{n} Elm St,42,-71\n" for n in range(1, 5))
    report = load(
        "addresses", f"address,lat,lon\n{good}Town Hall,42,-71\n7 Elm St,,\n8 Elm St Apt 2,42,-71\n", "=a.csv"
    )
    assert report.summary == "addresses: 5 rows imported as map release 1; 2 rows skipped."
    assert [row.where for row in report.skipped] == ["=a.csv, row 6", "=a.csv, row 7"]
    assert report.skipped_file.read_text(encoding="utf-8-sig").splitlines()[1].startswith("\"'=a.csv, row 6")
    assert stored("addresses", "number", "street", "unit")[-1] == ("8", "ELM ST", "APT 2")


def test_a_file_past_the_limit_is_refused_unread(load, tmp_path):
    (tmp_path / "huge.csv").touch()
    os.truncate(tmp_path / "huge.csv", 501 * 2**20)
    with pytest.raises(BoxalarmError, match="the limit is 500 MB"):
        load("addresses", tmp_path / "huge.csv")


def test_state_plane_columns_and_wkt(load, workspace):
    load("stations", 'station,x,y\n1,"760,000.0","2,960,000.0"', crs="EPSG:2249")
    assert workspace.live().read("stations").geometry[0].distance(shapely.Point(-71.114, 42.370)) < 0.002
    assert load("boxes", 'box,wkt\n1,"POLYGON ((-71 42, -71.1 42, -71 42.1, -71 42))"').rows == 1
