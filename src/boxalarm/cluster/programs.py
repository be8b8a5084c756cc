"""Finding the programs that a cluster on this computer needs, and running them without root's rights."""

import os
import shutil
import sys
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing

UNPRIVILEGED_USER = "nobody"  # PostgreSQL will not run as root
_UNPRIVILEGED_GROUP = "65534"  # nobody's, whose name differs from one Linux to another
_DEBIAN_POSTGRES = Path("/usr/lib/postgresql")
_DEBIAN_PACKAGES = {
    "patroni": "patroni python3-etcd",
    "etcd": "etcd-server",
    "openssl": "openssl",
    "setpriv": "util-linux",
}


def find_postgres() -> Path | None:
    """Returns the folder of PostgreSQL's programs: those on the PATH, or else the newest of Debian's."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    folders = [path.parent for path in _DEBIAN_POSTGRES.glob("[1-9][0-9]/bin/initdb")]
    return max(folders, default=None)


def check_programs() -> Path:
    """Refuses a computer that cannot run a cluster. Returns the folder of PostgreSQL's programs."""
    if sys.platform != "linux":
        raise BoxalarmError("A cluster runs only on Linux. Consoles on this computer can join one that runs there.")
    missing = {name: package for name, package in _DEBIAN_PACKAGES.items() if not shutil.which(name)}
    postgres = find_postgres()
    if postgres is None:
        missing["PostgreSQL"] = "postgresql"
    if missing or postgres is None:
        packages = " ".join(missing.values())
        raise BoxalarmError(f"A cluster needs {listing(list(missing))}. On Debian: apt install {packages}")
    return postgres


def is_root() -> bool:
    if sys.platform == "win32":
        return False
    return os.geteuid() == 0


def unprivileged(*command: str | Path) -> list[str]:
    """Returns a command line that runs this one, never as root, and stops it if this process is killed."""
    change_user = ["--reuid", UNPRIVILEGED_USER, "--regid", _UNPRIVILEGED_GROUP, "--clear-groups"] if is_root() else []
    return ["setpriv", *change_user, "--pdeathsig", "TERM", *map(str, command)]
