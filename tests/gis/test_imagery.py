"""Aerial photographs. GDAL 3 wrote the files in `gdal-tiles.zip`, from one picture with a colour in each quarter."""

import math
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.gis.imagery import TileSource

PICTURE = (-10509000, 5042000, -10508100, 5042600)
QUARTERS = {
    (-10508600, 5042350): (1, 0, 0),
    (-10508500, 5042350): (0, 1, 0),
    (-10508600, 5042250): (0, 0, 1),
    (-10508500, 5042250): (1, 1, 0),
}
HALF_WORLD = math.pi * 6_378_137
WORLD = (-HALF_WORLD, -HALF_WORLD, HALF_WORLD, HALF_WORLD)


@pytest.fixture
def files(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/gdal-tiles.zip") as archive:
        archive.extractall(tmp_path / "from GDAL é")
    return tmp_path / "from GDAL é"


def change(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def colour_at(source, x, y, units_per_px):
    (west, south, east, north), encoded = source.tiles((x, y, x + 1, y + 1), units_per_px)[-1]
    image = QImage.fromData(encoded)
    across = (x - west) / (east - west) * image.width()
    down = (north - y) / (north - south) * image.height()
    return tuple(round(part) for part in image.pixelColor(int(across), int(down)).getRgbF()[:3])


def scales(tiles):
    return [(east - west) / QImage.fromData(encoded).width() for (west, _, east, _), encoded in tiles]


@pytest.mark.parametrize(
    "name", ["png.mbtiles", "jpeg-512.mbtiles", "webp.mbtiles", "own-grid.gpkg", "world-grid.gpkg"]
)
def test_each_colour_is_in_its_place_at_every_scale(files, name):
    source = TileSource(files / name)
    assert source.bounds == pytest.approx(PICTURE, abs=2)
    for units_per_px in (0.05, 1, 2.2, 4, 100):
        assert {xy: colour_at(source, *xy, units_per_px) for xy in QUARTERS} == QUARTERS
    for asked, given in ((0.05, 1.1), (2.2, 2.2), (100, 4.4)):
        assert min(scales(source.tiles(PICTURE, asked))) == pytest.approx(given, rel=0.1)
    assert source.tiles((0, 0, 1000, 1000), 1) == []


def test_a_coarser_tile_fills_a_gap_and_is_drawn_first(files):
    change(files / "png.mbtiles", "DELETE FROM tiles WHERE zoom_level = 17 AND tile_column % 2 AND tile_row % 2")
    source = TileSource(files / "png.mbtiles")
    drawn = scales(source.tiles(PICTURE, 1))
    assert drawn[0] == pytest.approx(2 * drawn[-1])
    assert {xy: colour_at(source, *xy, 1) for xy in QUARTERS} == QUARTERS


def test_rows_counted_from_the_north_and_a_credit_in_html(files):
    script = """
        UPDATE tiles SET tile_row = (1 << zoom_level) - 1 - tile_row;
        DELETE FROM metadata;
        INSERT INTO metadata VALUES ('scheme', 'xyz'), ('bounds', 'none'), ('attribution', '<a href="x">&copy; Us</a>');
    """
    source = TileSource(change(files / "png.mbtiles", script))
    assert {xy: colour_at(source, *xy, 1) for xy in QUARTERS} == QUARTERS
    assert (source.credit, TileSource(files / "own-grid.gpkg").credit) == ("© Us", "County GIS")


def test_far_out_a_large_file_with_only_fine_tiles_gives_none(files):
    script = """
        DELETE FROM metadata;
        DELETE FROM tiles WHERE zoom_level < 17;
        INSERT INTO tiles SELECT zoom_level, tile_column + 200, tile_row + 200, tile_data FROM tiles;
    """
    source = TileSource(change(files / "png.mbtiles", script))
    assert source.tiles(PICTURE, 2)
    assert source.tiles(PICTURE, 50) == source.tiles(WORLD, 1) == []


def test_a_file_that_goes_while_it_is_drawn_gives_no_tiles(files):
    gone, closed = TileSource(files / "png.mbtiles"), TileSource(files / "own-grid.gpkg")
    gone.path.unlink()
    closed.close()
    assert gone.tiles(PICTURE, 1) == closed.tiles(PICTURE, 1) == []


@pytest.mark.parametrize(
    ("name", "script", "why"),
    [
        ("degrees.gpkg", "", "is in EPSG:4326"),
        ("heights.gpkg", "", "has no table of image tiles"),
        ("vector.mbtiles", "", "holds vector tiles"),
        ("vector.mbtiles", "DROP TABLE metadata", "are not PNG, JPEG or WebP"),
        ("png.mbtiles", "DELETE FROM tiles", "has no tiles"),
        ("png.mbtiles", "UPDATE tiles SET tile_row = 'row ' || tile_row", "is not a whole"),
        ("own-grid.gpkg", "DROP TABLE gpkg_tile_matrix", "is not a whole"),
        ("other.mbtiles", "CREATE TABLE notes (text)", "is neither"),
    ],
)
def test_a_file_that_cannot_be_drawn_is_refused(files, name, script, why):
    with pytest.raises(BoxalarmError, match=why):
        TileSource(change(files / name, script))


def test_a_file_is_imported_taken_up_checked_and_removed(cli, own_ashby, files):
    with Centre(own_ashby) as centre:
        assert centre.atlas.scene().imagery == ()
        change(files / "world-grid.gpkg", "PRAGMA journal_mode = WAL")
        report = cli("import", own_ashby, "imagery", files / "world-grid.gpkg", files / "png.mbtiles", "--json").json
        assert "covers no part of the map" in report["warnings"][0]
        assert centre.is_outdated()
        copies = centre.atlas.scene().imagery
    assert all(TileSource(path).tiles(PICTURE, 1) for path in copies)
    assert list(copies) == sorted((own_ashby / "imagery").iterdir())
    assert cli("imagery", own_ashby, "--json").json == {"imagery": ["png.mbtiles", "world-grid.gpkg"]}

    copies[0].write_bytes(copies[0].read_bytes()[:9000])
    assert "png.mbtiles is not a whole" in cli("doctor", own_ashby).out
    assert "It has png.mbtiles and" in cli("imagery", own_ashby, "--remove", "../policy.toml").err
    assert cli("imagery", own_ashby, "--remove", "png.mbtiles", "--json").json == {"imagery": ["world-grid.gpkg"]}


def test_one_bad_file_leaves_the_workspace_as_it_was(cli, own_ashby, files):
    content = bytearray((files / "png.mbtiles").read_bytes())
    with closing(sqlite3.connect(files / "png.mbtiles")) as database:
        (pages,) = database.execute("PRAGMA page_count").fetchone()
    content[32:40] = (pages + 5).to_bytes(4) + (1).to_bytes(4)  # its list of free pages, which no query reads
    (files / "damaged.mbtiles").write_bytes(content)
    (files / "text.gpkg").write_text("not a database")
    for name, why in (("damaged.mbtiles", "is damaged"), ("text.gpkg", "is not a whole"), ("a.tif", "is neither")):
        ran = cli("import", own_ashby, "imagery", files / "png.mbtiles", files / name)
        assert (ran.code, why in ran.err, list(own_ashby.glob("imagery/*"))) == (1, True, [])
    assert cli("import", own_ashby, "imagery", files / "png.mbtiles", "--draft").code == 2
