"""Aerial photographs: opening their files, and putting their pictures together on a tile."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.imagery import TileSource
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.view import Extent

log = logging.getLogger(__name__)


def open_photos(paths: Sequence[Path]) -> tuple[TileSource, ...]:
    """Opens the files that can be read. The others are logged, and the map is drawn without them."""
    sources = []
    for path in paths:
        try:
            sources.append(TileSource(path))
        except BoxalarmError as error:
            log.warning("The map is drawn without some aerial photographs. %s", error)
    return tuple(sources)


def photos_on(tile: Tile, sources: Sequence[TileSource], pause: Pause) -> QImage | None:
    """Returns the photographs as a tile that is transparent where there are none, or None if there are none at all."""
    ratio = tile.look.ratio
    encoded = []
    for source in sources:
        encoded += source.tiles(tile.box(), tile.step / ratio)
        pause()
    if not encoded:
        return None
    with tile.painting(None) as (image, painter):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for extent, data in encoded:
            picture = QImage.fromData(data)
            if not picture.isNull():  # a damaged one leaves a gap, where the plain map shows
                painter.drawImage(_place_of(extent, tile), picture)
            pause()
    return image


def is_opaque(image: QImage) -> bool:
    """Returns whether a tile of photographs has no gap."""
    pixels = np.frombuffer(image.constBits(), dtype=np.uint32)
    return bool(pixels.min() >> 24 == 0xFF)  # alpha is the top byte


def _place_of(extent: Extent, tile: Tile) -> QRectF:
    """Returns where on the tile an extent lies, on whole device pixels, so that no seam shows between pictures."""
    west, south, east, north = extent
    ratio = tile.look.ratio
    top_left, bottom_right = np.round(tile.project(np.array([(west, north), (east, south)])) * ratio) / ratio
    return QRectF(QPointF(*top_left), QPointF(*bottom_right))
