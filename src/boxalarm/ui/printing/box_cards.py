"""Box cards, one to a page, each with its map."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from PySide6.QtCore import QObject
from PySide6.QtGui import QImage, QPainter

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import natural
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.ui.map import furniture
from boxalarm.ui.map.figures import draw_shapes
from boxalarm.ui.map.layer_switches import LAYERS
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_thread import stop_workers
from boxalarm.ui.map.renderer import Content, Renderer, RenderSettings
from boxalarm.ui.map.view import View
from boxalarm.ui.printing.paper import FAINT, pdf
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

_PX_PER_POINT, _SHARPNESS = 1.5, 2.0
_LEAST_MAP = 300
_OUTLINE = "#50d02525"  # faint, because borders run along streets whose names must show


def _picture(
    renderer: Renderer, content: Content, shape: shapely.Geometry, size: tuple[int, int], look: Look, metric: bool
) -> QImage:
    view = View(0, 0, 12, *size).framing(shape.bounds, 24)
    settings = RenderSettings(content, view, look, (furniture.scale_box(view), furniture.credit_box(view, look)))
    renderer.render_now(settings)
    image = QImage(round(size[0] * look.ratio), round(size[1] * look.ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(look.ratio)
    with QPainter(image) as painter:
        renderer.draw(painter, view, settings)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_shapes(painter, view, np.array([shape]), _OUTLINE, 7, fill=10)
        furniture.draw_scale_bar(painter, view, look, metric)
        if content.scene.from_osm:
            furniture.draw_credit(painter, view, look)
    return image


def print_cards(workspace: Workspace, path: Path, boxes: Sequence[str], progress: Progress = silent) -> int:
    """Of the live map; with no boxes named, all. Returns how many."""
    atlas = Atlas(workspace.live(), workspace.policy(), workspace.cache)
    scene, policy, cards = atlas.scene(), atlas.policy, defaultdict(list)
    known = {name.upper(): (name, shape) for name, shape in zip(scene.boxes.names, scene.boxes.shapes, strict=True)}
    if not known or (unknown := [name for name in boxes if name.upper() not in known]):
        raise BoxalarmError(f"The live map has no box {unknown[0][:40]}." if known else "The live map has no boxes.")
    for row in card_rows(atlas.release.read("runcards")):
        cards[row.box.upper()].append(row)
    chosen = [name.upper() for name in boxes] or sorted(known, key=natural)
    today = local(time.time(), policy.zone).date()
    footer = f"{policy.agency.name or workspace.folder.name} · map release {atlas.release.number} · {today}"
    with pdf(path, footer, metric=policy.metric) as paper:
        renderer, look = Renderer(owner := QObject()), Look(False, _SHARPNESS, paper.painter.font().family())
        content = Content(scene, layers=frozenset(LAYERS) - {"districts", "station_areas"})
        try:
            for number, key in enumerate(chosen):
                (name, shape), rows = known[key], cards[key]
                progress(f"Drawing box {name}", number / len(chosen))
                middle = shapely.get_coordinates(shape.point_on_surface())
                facts = {
                    title: atlas.territory.names(kind, middle)[0]
                    for title, kind in (("First due", "station area"), ("District", "district"))
                }
                facts["Map page"] = next((row.map_page for row in rows if row.map_page), "")
                paper.new_page()
                paper.write(f"Box {name}", 20, bold=True)
                paper.write("   ·   ".join(f"{title} {text}" for title, text in facts.items() if text), 10, color=FAINT)
                for line in [describe_row(replace(row, map_page="")) for row in rows] or [
                    "No run card: the closest units are sent."
                ]:
                    paper.write(line[:1].upper() + line[1:], 10)
                strip = paper.take(max(_LEAST_MAP, paper.room), 0)
                size = round(strip.width() * _PX_PER_POINT), round(strip.height() * _PX_PER_POINT)
                paper.painter.drawImage(strip, _picture(renderer, content, shape, size, look, policy.metric))
        finally:
            stop_workers(renderer.workers)
            owner.deleteLater()
    return len(chosen)
