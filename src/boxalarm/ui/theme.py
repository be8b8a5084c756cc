"""The dark and light themes."""

from dataclasses import asdict, dataclass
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
    bad: str


DARK = Colors(
    *("#0f1318", "#1a2029", "#242c38", "#11161d", "#3a4554", "#27405e"),
    *("#e3e8ef", "#9ba7b7", "#667282", "#5eaaf7", "#0d1117", "#52c77e", "#f0c04b", "#ff7b7b"),
)
LIGHT = Colors(
    *("#e1e5ea", "#fbfcfd", "#edf0f4", "#ffffff", "#b4bcc7", "#d0e3fa"),
    *("#1d242e", "#556070", "#929ba8", "#1a66c2", "#ffffff", "#17753e", "#8a5a00", "#c02525"),
)
_SHEET = Template((RESOURCES / "themes/console.qss").read_text("utf-8"))


def is_dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def colors() -> Colors:
    return DARK if is_dark() else LIGHT


def app_icon() -> QIcon:
    return QIcon(str(RESOURCES / "icons/boxalarm.svg"))


def apply_theme(window: QWidget, *, dark: bool) -> None:
    chosen, role, palette = DARK if dark else LIGHT, QPalette.ColorRole, QPalette()
    roles = {
        chosen.window: (role.Window,),
        chosen.field: (role.Base,),
        chosen.raised: (role.Button, role.AlternateBase, role.ToolTipBase),
        chosen.text: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
        chosen.selection: (role.Highlight,),
        chosen.accent: (role.Link, role.Accent),
        chosen.border: (role.Mid, role.Dark, role.Light),
        chosen.faint: (role.PlaceholderText,),
    }
    for color, places in roles.items():
        for place in places:
            palette.setColor(place, QColor(color))
    for place in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, place, QColor(chosen.faint))
    QApplication.setPalette(palette)
    window.setStyleSheet(_SHEET.substitute(asdict(chosen)))
