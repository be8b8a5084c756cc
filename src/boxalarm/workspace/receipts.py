"""What a seat knows of its copies of the centre's maps and policies, so that it can check them with no database."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from boxalarm.base.checksum import crc_of
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import write_text
from boxalarm.workspace.folder import Workspace

CopyKind = Literal["release", "policy"]
COPY_KINDS: tuple[CopyKind, ...] = ("policy", "release")


class Receipt(NamedTuple):
    """A copy as it was when it was known to be the database's."""

    size: int
    crc32: int
    edition: str  # the database's mark for this one publication, which another of the same number does not share

    def fits(self, path: Path) -> bool:
        """Reads the whole file. One that is missing or cannot be read does not fit."""
        try:
            return receipt_for(path, self.edition) == self
        except OSError:
            return False


def receipt_for(path: Path, edition: str) -> Receipt:
    size = path.stat().st_size
    with path.open("rb") as file:
        return Receipt(size, crc_of(file, size), edition)


@dataclass(frozen=True)
class SeatCopy:
    """A seat's file of one map release or published policy, which may be missing."""

    workspace: Workspace
    kind: CopyKind
    number: int

    @property
    def title(self) -> str:
        return f"map release {self.number}" if self.kind == "release" else f"policy {self.number}"

    @property
    def path(self) -> Path:
        if self.kind == "release":
            return self.workspace.release_path(self.number)
        return self.workspace.shared_policy_path(self.number)

    @property
    def damaged_path(self) -> Path:
        """Where it waits, out of use, until it can be fetched again."""
        return self.path.with_name(f"damaged-{self.path.name}")

    @property
    def _receipt_path(self) -> Path:
        return self.workspace.receipts / f"{self.kind}-{self.number:06}.json"

    def receipt(self) -> Receipt | None:
        """Returns None if it has none, as when an older Boxalarm fetched it, or if that is damaged itself."""
        try:
            first, second = json.loads(self._receipt_path.read_bytes())
            return Receipt(**first) if first == second else None
        except (OSError, ValueError, TypeError):
            return None

    def keep_receipt(self, receipt: Receipt) -> None:
        """On a full disk none is kept, and the file is compared with the database's each time."""
        self.expect()
        with suppress(OSError, BoxalarmError):
            # It is written twice, so that damage to it is not taken for damage to the copy.
            write_text(self._receipt_path, json.dumps([receipt._asdict()] * 2))

    def expect(self) -> None:
        """Records that the centre has it. That takes only an empty file, for which a full disk mostly has room."""
        with suppress(OSError):
            self.workspace.receipts.mkdir(exist_ok=True)
            self._receipt_path.touch()

    def forget(self) -> None:
        self._receipt_path.unlink(missing_ok=True)


def held(workspace: Workspace, kind: CopyKind) -> list[SeatCopy]:
    """Returns the copies whose files are here, the oldest first."""
    numbers = workspace.release_numbers() if kind == "release" else workspace.policy_numbers()
    return [SeatCopy(workspace, kind, number) for number in numbers]


def known(workspace: Workspace, kind: CopyKind) -> list[SeatCopy]:
    """Returns the copies that are here or are known to have been published, the oldest first."""
    names = (re.fullmatch(rf"{kind}-(\d{{6}})\.json", path.name) for path in workspace.receipts.glob("*.json"))
    numbers = {int(found[1]) for found in names if found} | {copy.number for copy in held(workspace, kind)}
    return [SeatCopy(workspace, kind, number) for number in sorted(numbers)]
