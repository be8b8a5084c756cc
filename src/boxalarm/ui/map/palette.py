"""Colours. The base keeps to greys and muted tints, which leaves saturation to the call, routes and units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.ui.theme import DARK_STATUSES, LIGHT_STATUSES

# No red: that is the call's.
_ROUTES_DARK = ("#4db8ff", "#ffb340", "#c792ff", "#3ddbb4", "#ff8fc7", "#e3e35a", "#8f9fff", "#e8d5c0")
_ROUTES_LIGHT = ("#0b6fd6", "#c25e00", "#8a3fd1", "#00806b", "#c92a86", "#6f7500", "#27348b", "#74492c")


def route_color(index: int, dark: bool) -> QColor:
    """Returns the colour of a recommended unit and its route. The colours repeat once all are used."""
    colors = _ROUTES_DARK if dark else _ROUTES_LIGHT
    return QColor(colors[index % len(colors)])


class RoadColors(NamedTuple):
    fill: str
    casing: str  # the line along each side
    uncased: str  # in place of the fill, when the road is drawn too narrow for a casing


@dataclass(frozen=True)
class Theme:
    land: str
    park: str
    water: str
    stream: str
    rail: str
    bridge: str
    arrow: str
    roads: Mapping[str, RoadColors]
    zones: Mapping[str, str]
    statuses: Mapping[str, str]
    text: str
    street_text: str
    faint_text: str
    water_text: str
    park_text: str
    place_text: str
    panel: str
    border: str
    focus: str
    on_color: str  # text on a route or status colour
    station: str
    hydrant: str
    call: str
    incident: str


DARK = Theme(
    land="#171c23",
    park="#192823",
    water="#122c42",
    stream="#1c405c",
    rail="#3d444f",
    bridge="#080a0d",
    arrow="#8591a1",
    roads={
        "freeway": RoadColors(fill="#625b4d", casing="#11151a", uncased="#6a6150"),
        "ramp": RoadColors(fill="#514c43", casing="#11151a", uncased="#4d4941"),
        "highway": RoadColors(fill="#505359", casing="#11151a", uncased="#5e626a"),
        "arterial": RoadColors(fill="#434c59", casing="#11151a", uncased="#4f5968"),
        "collector": RoadColors(fill="#39424f", casing="#11151a", uncased="#46505f"),
        "street": RoadColors(fill="#2f3743", casing="#13171d", uncased="#36404d"),
        "service": RoadColors(fill="#272e38", casing="#171c23", uncased="#282f3a"),
        "track": RoadColors(fill="#35332e", casing="#171c23", uncased="#35332e"),
    },
    zones={"station_areas": "#c4857c", "boxes": "#a08fd0", "districts": "#62aaa4"},
    statuses=DARK_STATUSES,
    text="#e3e8ef",
    street_text="#a7b1bf",
    faint_text="#7f8a99",
    water_text="#6497bd",
    park_text="#6c9c80",
    place_text="#b3a48a",
    panel="#232a34",
    border="#495463",
    focus="#6db3ff",
    on_color="#0d1117",
    station="#c9d2de",
    hydrant="#4f9cc4",
    call="#ff4d4f",
    incident="#e8934a",
)
LIGHT = Theme(
    land="#f0efea",
    park="#dbe8d2",
    water="#bcd8ea",
    stream="#a3c8e0",
    rail="#b0b0b3",
    bridge="#7f838a",
    arrow="#868d97",
    roads={
        "freeway": RoadColors(fill="#f3d39a", casing="#cba969", uncased="#dfb975"),
        "ramp": RoadColors(fill="#f7e1b8", casing="#cfb480", uncased="#e2c997"),
        "highway": RoadColors(fill="#fbebc3", casing="#cfbc8c", uncased="#d8c391"),
        "arterial": RoadColors(fill="#fff8e2", casing="#c6c0ac", uncased="#bfb8a4"),
        "collector": RoadColors(fill="#ffffff", casing="#c5c3bb", uncased="#bdbbb3"),
        "street": RoadColors(fill="#ffffff", casing="#d4d2cb", uncased="#d2d0c9"),
        "service": RoadColors(fill="#fafaf8", casing="#dddbd5", uncased="#dedcd6"),
        "track": RoadColors(fill="#d6cdbb", casing="#f0efea", uncased="#d6cdbb"),
    },
    zones={"station_areas": "#a8544a", "boxes": "#7058ad", "districts": "#24776f"},
    statuses=LIGHT_STATUSES,
    text="#1d242e",
    street_text="#48505b",
    faint_text="#6d737c",
    water_text="#38698f",
    park_text="#4a754d",
    place_text="#7a6240",
    panel="#ffffff",
    border="#aeb4bd",
    focus="#1a66c2",
    on_color="#ffffff",
    station="#343f4f",
    hydrant="#2380b5",
    call="#dc1f2e",
    incident="#b35309",
)


@dataclass(frozen=True)
class Look:
    """A look holds everything about the screen that a picture depends on."""

    dark: bool
    ratio: float  # device pixels per pixel
    family: str  # of the font
    text_scale: float = 1  # the user's text size, against the usual one

    @property
    def theme(self) -> Theme:
        return DARK if self.dark else LIGHT


def faded(color: str | QColor, opacity: float) -> QColor:
    """Returns the colour with an opacity from 0 to 1."""
    result = QColor(color)
    result.setAlphaF(opacity)
    return result
