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
    seat.window.gis.layers.layers.select_key("units")
    form = seat.window.gis.layers.open_import().form
    choose_file(seat, form, tmp_path / "fleet.csv")
    assert form.sample.item(0, 0).text() == "E77"
    assert form.note.text() == "fleet.csv has no column for unit, station and capabilities. Choose it at the left."
    for ours, theirs in {"unit": "Rig", "station": "House", "capabilities": "Does"}.items():
        form.columns[ours].setCurrentText(theirs)
    form.start.click()
    seat.wait(lambda: "E77" in seat.window.desk.overview.agency.units)
    assert form.note.text().startswith("units: 1 row imported")

    again = seat.window.gis.layers.open_import().form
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
