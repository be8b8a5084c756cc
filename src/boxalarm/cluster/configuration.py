"""Filling in the templates of `resources/cluster`, and writing a folder of files for each machine."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from string import Template

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.base.textfile import check_folder
from boxalarm.cluster.certificates import Credentials, issue_credentials
from boxalarm.cluster.members import DATABASE, OWNER, ClusterMember

PASSWORD_FILE = "owner.pgpass"
_SECRETS = ("cluster_token", "patroni_password", "superuser_password", "replicator_password", "owner_password")


def cluster_files(members: Sequence[ClusterMember]) -> dict[str, str]:
    """Returns the text of every file, by its path. Each call makes new passwords and certificates."""
    shared = {name: secrets.token_hex(24) for name in _SECRETS} | {
        "database": DATABASE,
        "owner": OWNER,
        "etcd_peers": ",".join(f"{each.name}=https://{each.host}:{each.ports.peer}" for each in members),
        "etcd_hosts": ",".join(f"{each.host}:{each.ports.etcd}" for each in members),
    }
    credentials = issue_credentials(members)
    servers = [member for member in members if member.is_server]
    password_lines = [f"{each.host}:{each.ports.postgres}:*:{OWNER}:{shared['owner_password']}\n" for each in servers]
    files = {"ca.crt": credentials[members[0].name].authority, PASSWORD_FILE: "".join(password_lines)}
    for member in members:
        for path, text in _files_of(member, shared, credentials[member.name]).items():
            files[f"{member.name}/{path}"] = text
    return files


def _files_of(member: ClusterMember, shared: Mapping[str, str], credentials: Credentials) -> dict[str, str]:
    values = {
        **shared,
        **{name: str(folder) for name, folder in member.locations._asdict().items()},
        **{f"{name}_port": str(port) for name, port in member.ports._asdict().items()},
        "name": member.name,
        "host": member.host,
        "listen": member.listens_on,
        "watchdog_mode": "automatic" if member.uses_watchdog else "off",
    }

    def filled(template: str) -> str:
        return Template((RESOURCES / "cluster" / template).read_text(encoding="utf-8")).substitute(values)

    files = {"etcd.env": filled("etcd.env")} | _credential_files("etcd", credentials)
    if member.is_server:
        files |= _credential_files("patroni", credentials)
        files["patroni/config.yml"] = filled("patroni.yml")
        files["patroni/first-start.sql"] = filled("first-start.sql")
        if member.uses_watchdog:
            files["watchdog.conf"] = filled("watchdog.conf")
    return files


def _credential_files(program: str, credentials: Credentials) -> dict[str, str]:
    """etcd and Patroni run as different users, so each has its own copy."""
    return {
        f"{program}/ca.crt": credentials.authority,
        f"{program}/machine.crt": credentials.certificate,
        f"{program}/machine.key": credentials.key,
    }


@contextmanager
def private_folder(folder: Path, files: Mapping[str, str]) -> Iterator[Path]:
    """Yields a scratch folder of files that only their owner may read. It becomes `folder` if the block ends well."""
    folder = folder.resolve()
    check_folder(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise BoxalarmError(f"{folder} is in use. Give a new or empty folder.")
    if folder == Path.cwd():
        raise BoxalarmError("Give a new folder, and not the one that you are in.")
    scratch = Path(tempfile.mkdtemp(prefix=".part-", dir=folder.parent))
    try:
        for name, text in files.items():
            path = scratch / name
            for parent in reversed(Path(name).parents):
                (scratch / parent).mkdir(mode=0o700, exist_ok=True)
            path.touch(mode=0o600)
            path.write_text(text, encoding="utf-8", newline="\n")
        yield scratch
        if folder.exists():
            folder.rmdir()
        scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_cluster_files(folder: Path, members: Sequence[ClusterMember]) -> list[str]:
    """Writes every file or none, and returns their paths within the folder."""
    files = cluster_files(members)
    with private_folder(folder, files):
        return sorted(files)
