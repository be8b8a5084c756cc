import threading

import pytest
import shiboken6

from boxalarm.ui.map import MapCanvas
from boxalarm.ui.map.render_thread import RenderJob, RenderThread


@pytest.fixture
def worker(qapp):
    between_frames = threading.Event()
    between_frames.set()
    worker = RenderThread("test", between_frames)
    worker.produced.connect(worker.deliver)
    yield worker
    worker.stop()


@pytest.mark.parametrize(("family", "expected"), [(None, ["new"]), ("labels", ["old", "new"])])
def test_stale_jobs_are_cancelled_unless_their_family_is_still_wanted(worker, qtbot, family, expected):
    started, release, delivered = threading.Event(), threading.Event(), []

    def slow(pause):
        started.set()
        release.wait(20)
        pause()
        return "old"

    worker.want([RenderJob(1, slow, delivered.append, family), RenderJob(2, lambda _: "waiting", delivered.append)])
    assert started.wait(20)
    worker.want([RenderJob(3, lambda _: "new", delivered.append, family)])
    release.set()
    qtbot.waitUntil(lambda: "new" in delivered)
    assert delivered == expected


def test_shutdown_is_final_and_can_be_repeated(canvas, qtbot):
    canvas.shutdown()
    canvas.shutdown()
    canvas.centre_on(5000, 5000)
    canvas.grab()
    qtbot.wait(40)
    assert not any(worker.isRunning() for worker in canvas.renderer.workers)


def test_deleting_the_widget_stops_its_threads(qtbot, town):
    canvas = MapCanvas()
    canvas.set_scene(town)
    canvas.show()
    qtbot.waitUntil(canvas.is_settled, timeout=20_000)
    workers = canvas.renderer.workers
    shiboken6.delete(canvas)
    assert not any(worker.isRunning() for worker in workers)


def test_a_map_is_rendered_only_once_it_is_in_sight(qtbot, town):
    canvas = MapCanvas()
    qtbot.addWidget(canvas, before_close_func=MapCanvas.shutdown)
    canvas.set_scene(town)
    qtbot.wait(100)
    assert not any(worker.isRunning() for worker in canvas.renderer.workers)
    canvas.show()
    qtbot.waitUntil(canvas.is_settled, timeout=20_000)
