"""What this user had open last, and where the demo county lives."""

from contextlib import suppress
from pathlib import Path

from boxalarm.base.textfile import write_text
from boxalarm.base.user_folder import user_folder
from boxalarm.workspace.folder import is_workspace


def demo_folder() -> Path:
    return user_folder() / "demo-county"


def last_workspace() -> Path | None:
    try:
        folder = Path((user_folder() / "last-workspace.txt").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return folder if is_workspace(folder) else None


def remember(folder: Path) -> None:
    with suppress(OSError):
        user_folder().mkdir(parents=True, exist_ok=True)
        write_text(user_folder() / "last-workspace.txt", str(folder.absolute()))
