"""Colours. The base keeps to greys and muted tints, which leaves saturation to the call, routes and units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.ui.theme import DARK_STATUSES, LIGHT_STATUSES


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
    photo_road: RoadColors  # of every class, over aerial photographs
    photo_veil: float  # the opacity of `land` over them, which lets labels and marks stand out
    tints: tuple[str, ...]  # of boxes, station areas and districts
    zone_border: str
    zone_text: str
    call_box: str
    call_tint: str
    call_street: str
    building: str
    building_edge: str
    number_text: str
    flows: tuple[str, ...]  # of hydrants: unknown, then the classes from the weakest. NFPA's red is violet here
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
    chosen: str  # behind the chosen one of a row of buttons
    on_color: str  # text on a route or status colour
    station: str
    hydrant: str


DARK = Theme(
    land="#171c23",
    park="#192823",
    water="#133452",
    stream="#214d70",
    rail="#4c5461",
    bridge="#080a0d",
    arrow="#98a4b4",
    roads={
        "freeway": RoadColors(fill="#6e6655", casing="#11151a", uncased="#7a6f5a"),
        "ramp": RoadColors(fill="#5d574c", casing="#11151a", uncased="#5b564c"),
        "highway": RoadColors(fill="#5c6067", casing="#11151a", uncased="#6b7079"),
        "arterial": RoadColors(fill="#515c6b", casing="#11151a", uncased="#5e6a7c"),
        "collector": RoadColors(fill="#485362", casing="#11151a", uncased="#556173"),
        "street": RoadColors(fill="#3f4957", casing="#13171d", uncased="#465262"),
        "service": RoadColors(fill="#353e4a", casing="#171c23", uncased="#39424f"),
        "track": RoadColors(fill="#46433b", casing="#171c23", uncased="#46433b"),
    },
    photo_road=RoadColors(fill="#7d8898", casing="#11151a", uncased="#939eae"),
    photo_veil=0.42,
    tints=("#6f7dff", "#22b8a8", "#c9a83c", "#b06cf0", "#6cb04a", "#9fb2c8"),
    zone_border="#a9a2dc",
    zone_text="#9c97c4",
    call_box="#cfc6ff",
    call_tint="#b4a4ff",
    call_street="#f4f6fa",
    building="#39414c",
    building_edge="#4b5563",
    number_text="#c3cbd6",
    flows=("#aab4c1", "#c49af0", "#e0a552", "#62bd7c", "#6cc0ee"),
    statuses=DARK_STATUSES,
    text="#e3e8ef",
    street_text="#bcc5d1",
    faint_text="#7f8a99",
    water_text="#6497bd",
    park_text="#6c9c80",
    place_text="#b3a48a",
    panel="#232a34",
    border="#495463",
    focus="#6db3ff",
    chosen="#35547c",
    on_color="#0d1117",
    station="#c9d2de",
    hydrant="#4f9cc4",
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
        "arterial": RoadColors(fill="#fff8e2", casing="#b8b19b", uncased="#aea68f"),
        "collector": RoadColors(fill="#ffffff", casing="#b7b5ad", uncased="#aaa8a1"),
        "street": RoadColors(fill="#ffffff", casing="#c6c4bd", uncased="#bfbdb7"),
        "service": RoadColors(fill="#fafaf8", casing="#d0cec8", uncased="#cccac4"),
        "track": RoadColors(fill="#d6cdbb", casing="#f0efea", uncased="#d6cdbb"),
    },
    photo_road=RoadColors(fill="#ffffff", casing="#6d737c", uncased="#ffffff"),
    photo_veil=0.3,
    tints=("#5566f0", "#00a898", "#e0b000", "#a055e8", "#62b030", "#66788c"),
    zone_border="#62559e",
    zone_text="#655a99",
    call_box="#46329e",
    call_tint="#8a3cff",
    call_street="#1d242e",
    building="#d3d0ca",
    building_edge="#b3afa7",
    number_text="#3b424c",
    flows=("#59616c", "#8445c4", "#a86a00", "#23803f", "#1479b8"),
    statuses=LIGHT_STATUSES,
    text="#1d242e",
    street_text="#3a414b",
    faint_text="#6d737c",
    water_text="#38698f",
    park_text="#4a754d",
    place_text="#7a6240",
    panel="#ffffff",
    border="#aeb4bd",
    focus="#1a66c2",
    chosen="#c8def8",
    on_color="#ffffff",
    station="#343f4f",
    hydrant="#2380b5",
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
