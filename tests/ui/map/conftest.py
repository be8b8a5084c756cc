from dataclasses import replace

import numpy as np
import pytest
import shapely
from PySide6.QtGui import QColor, QImage

from boxalarm.geometry.arrays import Lines
from boxalarm.geometry.scene import ROAD_STYLES, Areas, Scene, Spots, Streets
from boxalarm.ui.map import MapCanvas


@pytest.fixture(scope="session")
def town():
    """A grid of streets 200 apart on the equator, where a unit of the plane is a metre, with a pond and two boxes."""
    marks = range(-1000, 1001, 200)
    ends = [((-1000, at), (1000, at)) for at in marks] + [((at, -1000), (at, 1000)) for at in marks]
    count = len(ends)
    style = np.full(count, ROAD_STYLES.index("street"))
    style[5] = ROAD_STYLES.index("highway")
    streets = Streets(
        Lines.of(shapely.linestrings(np.array(ends, dtype=float))),
        style,
        name=np.arange(count) + 2,
        ref=(np.arange(count) == 5).astype(int),
        oneway=np.arange(count) % 3 - 1,
        bridge=np.arange(count) == 3,
        texts=["", "US 6;CA 20", *(f"Street {number}" for number in range(count))],
    )
    halves = shapely.box([-1100, 100], -1100, [100, 1100], 1100)
    houses = np.array([(x, y) for x in range(-90, 100, 4) for y in (-25, 25)], dtype=float)
    scene = Scene(
        streets,
        water=Areas(["Mill Pond"], shapely.box([220], 220, 380, 380)),
        railways=shapely.linestrings([[(-1000, -900), (1000, -700)]]),
        stations=Spots(["7", "Fire Headquarters"], np.array([(-600.0, 420), (620, -580)])),
        hydrants=Spots([""], np.array([(30.0, 60)])),
        towns=Spots(["Ashby"], np.array([(-500.0, -700)])),
        house_numbers=Spots([str(number) for number in range(len(houses))], houses),
        from_osm=True,
    )
    return replace(scene, boxes=Areas(["0304", "0305"], halves))


@pytest.fixture
def blank(qtbot):
    canvas = MapCanvas()
    qtbot.addWidget(canvas)
    canvas.resize(650, 400)
    canvas.show()
    yield canvas
    canvas.shutdown()
    assert not any(worker.isRunning() for worker in canvas.renderer.workers)


@pytest.fixture
def settle(qtbot, blank):
    return lambda: qtbot.waitUntil(blank.is_settled, timeout=20_000)


@pytest.fixture
def canvas(blank, town, settle, caplog):
    blank.set_scene(town)
    settle()
    yield blank
    assert not caplog.get_records("setup") + caplog.get_records("call")


@pytest.fixture
def color_at(blank):
    def read(x, y):
        image = blank.grab().toImage()
        return image.pixelColor((blank.to_screen(x, y) * image.devicePixelRatio()).toPoint()).name()

    return read


@pytest.fixture
def pixels_of(blank):
    def count(color):
        image = blank.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        return int((np.frombuffer(image.constBits(), np.uint32) == QColor(color).rgb()).sum())

    return count
