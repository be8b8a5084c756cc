import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.export import export_layer
from boxalarm.gis.schema import SCHEMAS

UNITS = """unit,station,capabilities
E1,1,engine
RE1,1,rescue-engine
M1,1,ambulance als
H1,1,haz/mat haz r&r als+
B1,1,brush truck
B2,1,brush-truck
"""
TABLES = {"responses": 'response,capability\nA,"{}"', "runcards": 'capability,units\n"{}",E1'}


@pytest.fixture(params=TABLES)
def read(request, load, stored):
    load("units", UNITS)

    def run(cell):
        report = load(request.param, TABLES[request.param].format(cell))
        return stored(request.param, "capability")[0][0], " ".join(report.warnings)

    return run


def test_requirements_are_read_as_people_write_them(read):
    forms = {
        "ambulance+als": ["ambulance + als", "Ambulance and ALS", "ambulance & als", "AMBULANCE&ALS"],
        "engine|rescue-engine": ["engine or rescue-engine", "engine | rescue engine", "engine/rescue-engine"],
        "engine|quint": ["Engine / Quint", "engine|quint."],
        "ambulance+als|haz/mat": ["ambulance and als or haz/mat"],
    }
    for form, cells in forms.items():
        for cell in cells:
            found, warnings = read(cell)
            assert (found, "until then" in warnings) == (form, False), cell


def test_what_was_one_word_stays_one_word(read):
    for cell in ("haz/mat", "r&r", "als+", "foam/water", "bls+", "or"):
        assert read(cell)[0] == cell
    for cell in ("Engine|", "engine, engine", "engine;", "engine."):
        assert read(cell)[0] == "engine"


def test_what_is_malformed_or_could_mean_two_things_is_refused(read):
    faults = {
        "ambulance +": "each side of every sign",
        "engine || quint": "each side of every sign",
        "engine, ladder": "one capability to a row",
        "(engine or quint) and als": "without brackets",
        "ambulance als": "more than one capability",
        "engine or brush truck": "more than one capability",
    }
    for cell, remedy in faults.items():
        with pytest.raises(BoxalarmError, match=f"row 2.*{remedy}"):
            read(cell)


def test_a_warning_says_why_no_unit_meets_a_requirement(read):
    assert "no one unit has all of engine+als" in read("engine + als")[1]
    assert "none has engines (is it engine?) or quint" in read("engines or quint")[1]
    assert "was read as engine|quint" in read("engine/quint")[1]


def test_a_slash_imported_before_the_units_is_kept_and_pointed_out(load, stored):
    load("responses", "response,capability\nA,haz/mat\nB,engine/rescue-engine")
    (warning,) = [text for text in load("units", UNITS).warnings if "capability" in text]
    assert "If it means engine|rescue-engine" in warning
    assert stored("responses", "capability") == [("haz/mat",), ("engine/rescue-engine",)]


def test_a_choice_is_exported_and_imported_unchanged(load, stored, workspace, tmp_path):
    load("responses", "response,capability\nA,engine or quint or squad\nB,ambulance and als or medic")
    export_layer(workspace.live(), SCHEMAS["responses"], tmp_path / "out.csv")
    load("responses", tmp_path / "out.csv")
    assert stored("responses", "capability") == [("engine|quint|squad",), ("ambulance+als|medic",)]
