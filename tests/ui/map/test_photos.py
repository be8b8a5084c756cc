import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QColor, QImage

from boxalarm.ui.map.furniture import CREDIT
from boxalarm.ui.map.layer_switches import NO_ZONES
from boxalarm.ui.map.palette import DARK, LIGHT

ZOOM = 16
MIDDLE = 2 ** (ZOOM - 1)
# The photographs cover four squares, of side 611, about the town's centre. That to the south-west is damaged.
ON_PHOTO, ON_ROAD, DAMAGED, OUTSIDE = (-100, 300), (-150, 200), (-300, -300), (700, 300)


def green_picture():
    image = QImage(256, 256, QImage.Format.Format_RGB32)
    image.fill(QColor("#00c000"))
    buffer = QBuffer()
    image.save(buffer, "PNG")
    return bytes(buffer.data())


@pytest.fixture
def photo_file(qapp, tmp_path):
    path = tmp_path / "aerial.mbtiles"
    whole = green_picture()
    pictures = {(0, 0): whole, (-1, 0): whole, (0, -1): whole, (-1, -1): whole[:40]}
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("INSERT INTO metadata VALUES ('format', 'png'), ('attribution', 'Ashby County, 2024')")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(ZOOM, MIDDLE + east, MIDDLE + north, data) for (east, north), data in pictures.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


@pytest.fixture
def show(blank, town, settle):
    def show(*paths):
        blank.set_scene(replace(town, imagery=paths))
        blank.choose_zones(NO_ZONES)
        blank.set_layer_visible("street_names", False)
        blank.fit(np.array([(100, 0)]), min_span_m=620)
        blank.resize(1300, 800)
        settle()

    return show


def is_green(name):
    color = QColor(name)
    return color.green() > color.red() + 60


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_photographs_lie_under_the_roads_and_the_plain_map_fills_their_gaps(blank, show, photo_file, color_at, theme):
    blank.set_dark(theme is DARK)
    show(photo_file)
    assert is_green(color_at(*ON_PHOTO))
    assert color_at(*ON_ROAD) == theme.photo_road.fill
    assert color_at(*DAMAGED) == color_at(*OUTSIDE) == theme.land
    assert color_at(650, 200) == theme.roads["street"].fill


def test_the_switch_is_offered_only_with_photographs_and_takes_their_credit_with_them(
    blank, show, photo_file, qtbot, settle, color_at
):
    switch = blank.controls.legend.switches["imagery"]
    blank.controls.layers.click()
    show()
    assert not switch.isVisible()
    show(photo_file)
    assert switch.isVisible()
    assert blank.credit() == f"{CREDIT} · Ashby County, 2024"
    qtbot.mouseClick(switch, Qt.MouseButton.LeftButton)
    settle()
    assert (color_at(*ON_PHOTO), blank.credit()) == (DARK.land, CREDIT)


def test_a_file_that_cannot_be_read_is_logged_and_the_others_are_drawn(show, photo_file, tmp_path, color_at, caplog):
    (junk := tmp_path / "junk.mbtiles").write_text("not a database")
    show(tmp_path / "gone.mbtiles", junk, photo_file)
    assert is_green(color_at(*ON_PHOTO))
    assert "gone.mbtiles" in caplog.text
    assert "junk.mbtiles" in caplog.text


def test_a_file_that_vanishes_leaves_the_plain_map(blank, show, photo_file, settle, color_at):
    show(photo_file)
    photo_file.unlink()
    blank.fit(np.array([ON_PHOTO]), min_span_m=300)
    settle()
    assert [color_at(*ON_PHOTO), color_at(*ON_ROAD)] == [DARK.land, DARK.roads["street"].fill]
