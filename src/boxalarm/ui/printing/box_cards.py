"""Box cards, one to a page, each with its map."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QObject, QRectF
from PySide6.QtGui import QImage, QPainter

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import natural
from boxalarm.dispatch.agency import CardRow
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.geometry.scene import Scene
from boxalarm.ui.map import furniture
from boxalarm.ui.map.figures import draw_shapes
from boxalarm.ui.map.layer_switches import LAYERS
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_settings import Content, RenderSettings
from boxalarm.ui.map.render_thread import stop_workers
from boxalarm.ui.map.renderer import Renderer
from boxalarm.ui.map.view import View
from boxalarm.ui.printing.paper import FAINT, Paper, pdf
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

_PX_PER_POINT = 1.5
_DEVICE_PX_PER_PX = 2.0
_LEAST_MAP_HEIGHT = 300  # in points
_MAP_MARGIN_PX = 24
_MAP_LAYERS = frozenset(LAYERS) - {"districts", "station_areas", "imagery"}
_OUTLINE = "#5846329e"  # faint, because borders run along streets whose names must show


class _PrintedBox(NamedTuple):
    name: str
    shape: shapely.Geometry


def print_cards(workspace: Workspace, path: Path, boxes: Sequence[str], progress: Progress = silent) -> int:
    """Writes a PDF of the live map's cards for these boxes, or for all if none is named, and returns how many."""
    atlas = Atlas(workspace.live(), workspace.policy(), workspace.cache)
    scene = atlas.scene()
    policy = atlas.policy
    chosen = _choose_boxes(scene, boxes)
    rows_by_box = defaultdict(list)
    for row in card_rows(atlas.release.read("runcards")):
        rows_by_box[row.box.upper()].append(row)
    today = local(time.time(), policy.zone).date()
    footer = f"{policy.agency.name or workspace.folder.name} · map release {atlas.release.number} · {today}"
    with pdf(path, footer, metric=policy.metric) as paper:
        owner = QObject()
        renderer = Renderer(owner)
        look = Look(dark=False, ratio=_DEVICE_PX_PER_PX, family=paper.painter.font().family())
        content = Content(scene, layers=_MAP_LAYERS)
        try:
            for number, box in enumerate(chosen):
                progress(f"Drawing box {box.name}", number / len(chosen))
                _start_card(paper, atlas, box, rows_by_box[box.name.upper()])
                strip = paper.take(max(_LEAST_MAP_HEIGHT, paper.room), gap=0)
                picture = _map_picture(renderer, content, box.shape, strip, look, metric=policy.metric)
                paper.painter.drawImage(strip, picture)
        finally:
            stop_workers(renderer.workers)
            owner.deleteLater()
    return len(chosen)


def _choose_boxes(scene: Scene, names: Sequence[str]) -> list[_PrintedBox]:
    """Returns the boxes with these names, in any case; or with no names, every box in natural order."""
    known = {}
    for name, shape in zip(scene.boxes.names, scene.boxes.shapes, strict=True):
        known[name.upper()] = _PrintedBox(name, shape)
    if not known:
        raise BoxalarmError("The live map has no boxes.")
    unknown = [name for name in names if name.upper() not in known]
    if unknown:
        raise BoxalarmError(f"The live map has no box {unknown[0][:40]}.")
    keys = [name.upper() for name in names] or sorted(known, key=natural)
    return [known[key] for key in keys]


def _start_card(paper: Paper, atlas: Atlas, box: _PrintedBox, rows: Sequence[CardRow]) -> None:
    """Starts a page, and writes all of the card but its map."""
    middle = shapely.get_coordinates(box.shape.point_on_surface())
    facts = {
        "First due": atlas.territory.names("station area", middle)[0],
        "District": atlas.territory.names("district", middle)[0],
        "Map page": next((row.map_page for row in rows if row.map_page), ""),
    }
    known_facts = [f"{title} {text}" for title, text in facts.items() if text]
    paper.new_page()
    paper.write(f"Box {box.name}", size=20, bold=True)
    paper.write("   ·   ".join(known_facts), size=10, color=FAINT)
    if not rows:
        paper.write("No run card: the closest units are sent.", size=10)
    for row in rows:
        line = describe_row(replace(row, map_page=""))  # the map page is among the facts
        paper.write(line[:1].upper() + line[1:], size=10)


def _map_picture(
    renderer: Renderer, content: Content, shape: shapely.Geometry, strip: QRectF, look: Look, *, metric: bool
) -> QImage:
    """Returns a map of the shape and its surroundings, of the size to fill a strip of the page."""
    width = round(strip.width() * _PX_PER_POINT)
    height = round(strip.height() * _PX_PER_POINT)
    view = View(x=0, y=0, zoom=12, width=width, height=height).framing(shape.bounds, _MAP_MARGIN_PX)
    reserved = (furniture.scale_box(view, look), furniture.credit_box(view, look))
    settings = RenderSettings(content=content, view=view, look=look, reserved=reserved)
    renderer.render_now(settings)

    def draw_outline(painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_shapes(painter, view, np.array([shape]), _OUTLINE, width=7, fill=10)

    image = QImage(round(width * look.ratio), round(height * look.ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(look.ratio)
    with QPainter(image) as painter:
        renderer.draw(painter, view, settings, under_labels=draw_outline)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        furniture.draw_scale_bar(painter, view, look, metric)
        if content.scene.from_osm:
            furniture.draw_credit(painter, view, look)
    return image
