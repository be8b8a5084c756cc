"""Where the presets, themes, icons, SQL and word lists are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_INSTALLED = _PACKAGE / "resources"  # the wheel and the frozen build carry them inside the package
_IN_CHECKOUT = _PACKAGE.parent.parent / "resources"

RESOURCES = _INSTALLED if _INSTALLED.is_dir() else _IN_CHECKOUT
