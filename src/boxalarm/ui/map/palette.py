"""Colours. The base keeps to greys and muted tints, which leaves saturation to the call, routes and units."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtGui import QColor

# No red: that is the call's.
_ROUTES_DARK = ("#4db8ff", "#ffb340", "#c792ff", "#3ddbb4", "#ff8fc7", "#e3e35a", "#8f9fff", "#e8d5c0")
_ROUTES_LIGHT = ("#0b6fd6", "#c25e00", "#8a3fd1", "#00806b", "#c92a86", "#6f7500", "#27348b", "#74492c")


def route_color(index: int, dark: bool) -> QColor:
    colors = _ROUTES_DARK if dark else _ROUTES_LIGHT
    return QColor(colors[index % len(colors)])


@dataclass(frozen=True)
class Theme:
    land: str
    park: str
    water: str
    stream: str
    rail: str
    bridge: str
    arrow: str
    roads: Mapping[str, tuple[str, str, str]]  # fill, casing, and the colour when too narrow for a casing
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
        "freeway": ("#625b4d", "#11151a", "#6a6150"),
        "ramp": ("#514c43", "#11151a", "#4d4941"),
        "highway": ("#505359", "#11151a", "#5e626a"),
        "arterial": ("#434c59", "#11151a", "#4f5968"),
        "collector": ("#39424f", "#11151a", "#46505f"),
        "street": ("#2f3743", "#13171d", "#36404d"),
        "service": ("#272e38", "#171c23", "#282f3a"),
        "track": ("#35332e", "#171c23", "#35332e"),
    },
    zones={"station_areas": "#c4857c", "boxes": "#a08fd0", "districts": "#62aaa4"},
    statuses={
        "available": "#52c77e",
        "assigned": "#f0c84b",
        "enroute": "#ff9d4d",
        "onscene": "#ff7070",
        "transport": "#6db3ff",
        "out": "#929cab",
    },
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
        "freeway": ("#f3d39a", "#cba969", "#dfb975"),
        "ramp": ("#f7e1b8", "#cfb480", "#e2c997"),
        "highway": ("#fbebc3", "#cfbc8c", "#d8c391"),
        "arterial": ("#fff8e2", "#c6c0ac", "#bfb8a4"),
        "collector": ("#ffffff", "#c5c3bb", "#bdbbb3"),
        "street": ("#ffffff", "#d4d2cb", "#d2d0c9"),
        "service": ("#fafaf8", "#dddbd5", "#dedcd6"),
        "track": ("#d6cdbb", "#f0efea", "#d6cdbb"),
    },
    zones={"station_areas": "#a8544a", "boxes": "#7058ad", "districts": "#24776f"},
    statuses={
        "available": "#1a8044",
        "assigned": "#997000",
        "enroute": "#c75400",
        "onscene": "#c92a2a",
        "transport": "#1a66c2",
        "out": "#69717d",
    },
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
    """Everything about the screen that a picture depends on."""

    dark: bool
    ratio: float  # device pixels per pixel
    family: str

    @property
    def theme(self) -> Theme:
        return DARK if self.dark else LIGHT


def faded(color: str | QColor, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result
