import zipfile
from pathlib import Path

from tests import ashby


def finish(seat, bar):
    seat.wait(lambda: not bar.is_running)


def choose_file(seat, form, path):
    form.files.setText(str(path))
    form.look()
    finish(seat, form.job)


def test_columns_are_previewed_mapped_and_remembered(seat, tmp_path):
    (tmp_path / "fleet.csv").write_text("Rig,House,Does\nE77,1,engine\n")
    seat.type("{Ctrl+3}")
    seat.window.pages.gis.layers.layers.select_key("units")
    form = seat.window.pages.gis.layers.open_import().form
    choose_file(seat, form, tmp_path / "fleet.csv")
    assert form.sample.item(0, 0).text() == "E77"
    assert form.note.text() == "fleet.csv has no column for unit, station and capabilities. Choose it at the left."
    for ours, theirs in {"unit": "Rig", "station": "House", "capabilities": "Does"}.items():
        form.columns[ours].setCurrentText(theirs)
    form.start.click()
    seat.wait(lambda: "E77" in seat.window.desk.overview.agency.units)
    assert form.note.text().startswith("units: 1 row imported")

    again = seat.window.pages.gis.layers.open_import().form
    choose_file(seat, again, tmp_path / "fleet.csv")
    assert again.columns["station"].currentText() == "House"


def test_the_wizard_makes_a_workspace_and_opens_it(seat, tmp_path):
    ashby.write_sources(tmp_path)
    wizard = seat.window.open_wizard()
    wizard.name.setText('The "New" Fire Dept')
    wizard.folder.setText(str(tmp_path / "new"))
    wizard.next.click()
    wizard.extract.setText(str(tmp_path / "missing.osm"))
    wizard.next.click()
    finish(seat, wizard.job)
    assert "There is no file" in wizard.job.message.text()
    wizard.extract.setText(str(tmp_path / "roads.osm"))
    wizard.next.click()
    finish(seat, wizard.job)
    choose_file(seat, wizard.form, tmp_path / "stations.csv")
    wizard.form.start.click()
    finish(seat, wizard.form.job)
    assert (wizard.form.layer.currentData(), wizard.form.files.text()) == ("units", "")
    assert "3 rows imported" in wizard.form.note.text()
    wizard.next.click()
    seat.wait(lambda: seat.window.windowTitle().startswith('The "New" Fire Dept'))
    assert list(seat.window.desk.overview.agency.stations) == ["1", "2", "3"]


def test_aerial_photographs_are_imported_reach_the_console_and_are_removed(seat, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[2] / "fixtures/gdal-tiles.zip") as archive:
        archive.extractall(tmp_path)
    page = seat.window.pages.gis
    seat.window.views["GIS"].trigger()
    dialog = page.layers.open_import()
    form = dialog.form
    form.layer.setCurrentText("Aerial photographs")
    choose_file(seat, form, tmp_path / "degrees.gpkg")
    form.start.click()
    finish(seat, form.job)
    assert "is in EPSG:4326" in form.job.message.text()
    choose_file(seat, form, tmp_path / "png.mbtiles")
    form.start.click()
    seat.wait(lambda: seat.window.desk.scene.imagery and page.bench.open_layer.scene.imagery)
    dialog.reject()

    next(action for action in page.more.actions() if "aerial" in action.text()).trigger()
    assert seat.dialog().values == {"file": "png.mbtiles"}
    seat.dialog().go.click()
    seat.wait(lambda: not seat.window.desk.scene.imagery)
