"""The folder that holds an agency's policy, map and caches."""

import json
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from boxalarm.base.checksum import file_stamp
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing, write_text
from boxalarm.base.wording import natural
from boxalarm.gis.release import Release
from boxalarm.workspace.policy import Policy, preset_folder, read_policy

FORMAT = 1
IMAGERY_SUFFIXES = (".mbtiles", ".gpkg")
_IMAGERY = "imagery"
_MARKER = "workspace.json"
_LOCK_WAIT_S = 120


@dataclass(frozen=True)
class Workspace:
    """The paths in a workspace, and its releases. A folder that is not a workspace is refused."""

    folder: Path

    def __post_init__(self) -> None:
        marker = self.folder / _MARKER
        if not marker.is_file():
            raise BoxalarmError(f'{self.folder} is not a workspace. Make one with: boxalarm init "{self.folder}"')
        try:
            is_newer = json.loads(marker.read_bytes())["format"] > FORMAT
        except (ValueError, KeyError, TypeError):
            raise BoxalarmError(f'{marker} is damaged. It should hold {{"format": {FORMAT}}}.') from None
        if is_newer:
            raise BoxalarmError(f"{self.folder} was made by a newer Boxalarm. Upgrade this one to open it.")

    @property
    def database(self) -> str:
        """The address of the centre's PostgreSQL; empty for a single seat."""
        return str(json.loads((self.folder / _MARKER).read_bytes()).get("database", ""))

    def set_database(self, address: str) -> None:
        write_text(self.folder / _MARKER, json.dumps({"format": FORMAT, "database": address}) + "\n")

    def shared_policy_path(self, number: int) -> Path:
        return self.folder / "map" / f"policy-{number:06}.toml"

    def policy_numbers(self) -> list[int]:
        paths = (self.folder / "map").glob("policy-" + "[0-9]" * 6 + ".toml")
        return sorted(int(path.stem.removeprefix("policy-")) for path in paths)

    def policy_number(self) -> int:
        """Returns the number of the newest published policy that is here; 0 on a single seat."""
        return max(self.policy_numbers(), default=0)

    @property
    def live_policy_path(self) -> Path:
        """In a centre, an edit does nothing until it is published, so that no console differs from the rest."""
        number = self.policy_number()
        return self.shared_policy_path(number) if number else self.policy_path

    @property
    def policy_path(self) -> Path:
        return self.folder / "policy.toml"

    @property
    def draft_path(self) -> Path:
        return self.folder / "map" / "draft.gpkg"

    @property
    def edits_path(self) -> Path:
        return self.folder / "map" / "edits.sqlite"

    @property
    def log_path(self) -> Path:
        return self.folder / "log.sqlite"

    @property
    def queue_path(self) -> Path:
        return self.folder / "queue.sqlite"

    @property
    def cache(self) -> Path:
        return self.folder / "cache"

    @property
    def receipts(self) -> Path:
        """In a centre, the checksums of the seat's copies of the map and the policy."""
        return self.folder / "map" / "receipts"

    @property
    def imagery(self) -> Path:
        return self.folder / _IMAGERY

    def imagery_files(self) -> list[Path]:
        return imagery_in(self.folder)

    def _imagery_stamp(self) -> object:
        saved_at = {}
        for path in self.imagery_files():
            with suppress(OSError):  # it has just been removed
                saved_at[path.name] = path.stat().st_mtime_ns
        return tuple(saved_at.items())

    def policy(self) -> Policy:
        return read_policy(self.live_policy_path)

    def opening_drill(self) -> Path | None:
        """Returns the scenario that the console opens with. A seat of a centre that lacks the file opens with none."""
        if not self.database:
            name = self.policy().agency.drill
            return self.folder / name if name else None
        with suppress(BoxalarmError, OSError):  # a damaged policy is mended as the shift opens
            path = self.folder / self.policy().agency.drill
            if path.is_file():
                return path
        return None

    def release_path(self, number: int) -> Path:
        return self.folder / "map" / f"release-{number:06}.gpkg"

    def release_numbers(self) -> list[int]:
        names = (re.fullmatch(r"release-(\d{6})\.gpkg", path.name) for path in (self.folder / "map").glob("release-*"))
        return sorted(int(found[1]) for found in names if found)

    def stamp(self) -> object:
        """Returns a value that changes whenever the policy, the live map or the imagery does."""
        policy = self.live_policy_path
        number = max(self.release_numbers(), default=0)
        return number, file_stamp(self.release_path(number)), policy.name, file_stamp(policy), self._imagery_stamp()

    def live(self) -> Release:
        """Returns the release with the highest number. One appears whole, by a rename, or not at all."""
        numbers = self.release_numbers()
        return Release(self.release_path(numbers[-1]), numbers[-1]) if numbers else Release()

    def draft(self) -> Release:
        """Returns the layers that were imported as drafts, and no others."""
        return Release(self.draft_path) if self.draft_path.exists() else Release()

    @contextmanager
    def editing(self) -> Iterator[None]:
        """One writer of the map at a time."""
        refusal = "Another import is changing this map. Try again when it has finished."
        with _locked(self.folder / "map" / ".lock", refusal):
            for left_over in (self.folder / "map").glob(".part-*"):
                left_over.unlink()
            yield

    @contextmanager
    def fetching(self) -> Iterator[None]:
        """One fetcher of the centre's map and policy at a time, so that a console and a gateway do not both do it."""
        self.receipts.mkdir(parents=True, exist_ok=True)
        lock = self.receipts / ".lock"
        if not lock.exists() or lock.stat().st_size:  # it holds nothing, unless it is damaged
            lock.write_bytes(b"")
        with _locked(lock, "Another program on this computer is still fetching it."):
            yield

    def add_release(self, change: Callable[[Path], None], keep: int) -> int:
        """Gives `change` a copy of the live map, makes that live, and returns its number. Call it while `editing`."""
        live = self.live()
        with replacing(self.release_path(live.number + 1)) as scratch:
            if live.path:
                shutil.copyfile(live.path, scratch)
            change(scratch)
        for number in self.release_numbers()[:-keep]:
            with suppress(OSError):  # on Windows, while QGIS has it open
                self.release_path(number).unlink()
        return live.number + 1


@contextmanager
def _locked(path: Path, refusal: str) -> Iterator[None]:
    """SQLite's lock works on both systems, and dies with its process."""
    with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise BoxalarmError(refusal) from None
        yield


def imagery_in(folder: Path) -> list[Path]:
    """Returns a workspace's files of aerial photographs in order of name, without any that is still being copied."""
    paths = [path for path in (folder / _IMAGERY).glob("[!.]*") if path.suffix.lower() in IMAGERY_SUFFIXES]
    return sorted(paths, key=lambda path: natural(path.name))


def is_workspace(folder: Path) -> bool:
    return (folder / _MARKER).is_file()


def check_free(folder: Path) -> None:
    """Refuses a folder in which a new workspace would overwrite something."""
    if is_workspace(folder):
        raise BoxalarmError(f"{folder} is already a workspace. Choose another folder.")
    if folder.exists() and not folder.is_dir():
        raise BoxalarmError(f"{folder} is a file. Choose a folder.")
    if taken := [name for name in ("policy.toml", "map", "cache", "log.sqlite") if (folder / name).exists()]:
        raise BoxalarmError(f"{folder} already has a {taken[0]}. Choose an empty folder.")


@contextmanager
def new_workspace(folder: Path, preset: str) -> Iterator[Workspace]:
    """Yields a workspace that moves into `folder` only if the block ends without an error."""
    policy = (preset_folder(preset) / "policy.toml").read_text(encoding="utf-8")
    check_free(folder)
    existed = folder.exists()
    scratch = folder / ".part-workspace"
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        (scratch / "map").mkdir(parents=True)
        (scratch / "map" / ".lock").touch()
        write_text(scratch / "policy.toml", policy)
        write_text(scratch / _MARKER, json.dumps({"format": FORMAT}) + "\n")
        yield Workspace(scratch)
        # The marker goes last, so that the folder is not a workspace until it is whole.
        for part in sorted(scratch.iterdir(), key=lambda path: path.name == _MARKER):
            part.rename(folder / part.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if not existed and not is_workspace(folder):
            with suppress(OSError):
                folder.rmdir()
