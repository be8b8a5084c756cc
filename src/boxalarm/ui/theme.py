"""The dark and light themes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from boxalarm.base.resources import RESOURCES


@dataclass(frozen=True)
class Colors:
    window: str
    panel: str
    raised: str
    field: str
    border: str
    selection: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    good: str
    warn: str
    bad: str  # a refusal or a failure. It is not red, which is for emergencies alone
    emergency: str  # a fill, under `on_emergency`
    on_emergency: str
    emergency_text: str  # on a panel

    def named(self, name: str) -> str:
        """Returns the colour with that name, such as "warn"."""
        color: str = getattr(self, name)
        return color


DARK = Colors(
    window="#0f1318",
    panel="#1a2029",
    raised="#242c38",
    field="#11161d",
    border="#3a4554",
    selection="#27405e",
    text="#e3e8ef",
    muted="#9ba7b7",
    faint="#667282",
    accent="#5eaaf7",
    on_accent="#0d1117",
    good="#52c77e",
    warn="#f0c04b",
    bad="#ffa566",
    emergency="#d9182b",
    on_emergency="#ffffff",
    emergency_text="#ff7580",
)
LIGHT = Colors(
    window="#e1e5ea",
    panel="#fbfcfd",
    raised="#edf0f4",
    field="#ffffff",
    border="#b4bcc7",
    selection="#d0e3fa",
    text="#1d242e",
    muted="#556070",
    faint="#929ba8",
    accent="#1a66c2",
    on_accent="#ffffff",
    good="#17753e",
    warn="#8a5a00",
    bad="#a84a00",
    emergency="#cc1426",
    on_emergency="#ffffff",
    emergency_text="#c01425",
)
# By a status's stage.
DARK_STATUSES: Mapping[str, str] = {
    "available": "#52c77e",
    "assigned": "#f0c84b",
    "enroute": "#ff9d4d",
    "onscene": "#6db3ff",
    "transport": "#b9a0ff",
    "out": "#929cab",
}
LIGHT_STATUSES: Mapping[str, str] = {
    "available": "#1a8044",
    "assigned": "#8a6d00",
    "enroute": "#b85600",
    "onscene": "#1a66c2",
    "transport": "#6d45c4",
    "out": "#69717d",
}
_STYLE_SHEET = Template((RESOURCES / "themes/console.qss").read_text("utf-8"))
_MIDDLE_LIGHTNESS = 128
USUAL_TEXT_PT = 10
TEXT_SIZES_PT = range(8, 17)
# The other sizes that the style sheet names, against the size of text.
_SCALES = {"caption_pt": 0.85, "small_pt": 0.9, "large_pt": 1.2, "clock_pt": 1.4, "figure_pt": 2.2}


@cache
def is_dark() -> bool:
    """Returns whether the theme in use is the dark one."""
    return QApplication.palette().color(QPalette.ColorRole.Window).lightness() < _MIDDLE_LIGHTNESS


def colors() -> Colors:
    """Returns the colours of the theme in use."""
    return DARK if is_dark() else LIGHT


def status_color(stage: str) -> str:
    """Returns the colour of a status of that stage, in the theme in use."""
    return (DARK_STATUSES if is_dark() else LIGHT_STATUSES)[stage]


def text_scale() -> float:
    """Returns the user's text size, against the usual one."""
    return QApplication.font().pointSizeF() / USUAL_TEXT_PT


def app_icon() -> QIcon:
    return QIcon(str(RESOURCES / "icons/boxalarm.svg"))


def _palette(theme: Colors) -> QPalette:
    Role = QPalette.ColorRole
    uses = (
        (theme.window, [Role.Window]),
        (theme.field, [Role.Base]),
        (theme.raised, [Role.Button, Role.AlternateBase, Role.ToolTipBase]),
        (theme.text, [Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText, Role.HighlightedText]),
        (theme.selection, [Role.Highlight]),
        (theme.accent, [Role.Link, Role.Accent]),
        (theme.border, [Role.Mid, Role.Dark, Role.Light]),
        (theme.faint, [Role.PlaceholderText]),
    )
    palette = QPalette()
    for color, roles in uses:
        for role in roles:
            palette.setColor(role, QColor(color))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(theme.faint))
    return palette


def set_text_size(text_pt: int) -> None:
    font = QApplication.font()
    if font.pointSize() != text_pt:
        font.setPointSize(text_pt)
        QApplication.setFont(font)


def apply_theme(window: QWidget, *, dark: bool, text_pt: int = USUAL_TEXT_PT) -> None:
    """Sets the whole application's palette and size of text, and that window's style sheet."""
    theme = DARK if dark else LIGHT
    QApplication.setPalette(_palette(theme))
    is_dark.cache_clear()
    set_text_size(text_pt)
    sizes = {name: f"{text_pt * scale:.1f}pt" for name, scale in _SCALES.items()}
    marks = {
        name: (RESOURCES / f"icons/{name}-{'dark' if dark else 'light'}.svg").as_posix() for name in ("tick", "dot")
    }
    window.setStyleSheet(_STYLE_SHEET.substitute(asdict(theme) | sizes | marks))
