"""The certificates by which a cluster's machines know each other, made with the `openssl` program."""

import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.cluster.members import ClusterMember, is_ip_address

_VALID_DAYS = "3650"
_NEW_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes")
_SETTINGS = """[req]
distinguished_name = subject
[subject]
[authority]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
subjectKeyIdentifier = hash
"""
_MACHINE_EXTENSIONS = """basicConstraints = critical, CA:FALSE
keyUsage = critical, digitalSignature
extendedKeyUsage = serverAuth, clientAuth
subjectKeyIdentifier = hash
authorityKeyIdentifier = keyid
subjectAltName = {kind}:{host}
"""


class Credentials(NamedTuple):
    """One machine's, as PEM text."""

    authority: str  # the certificate that signed all three
    certificate: str
    key: str


def issue_credentials(members: Sequence[ClusterMember]) -> dict[str, Credentials]:
    """Returns credentials by member's name. The key that signs them is not kept, so nobody can make a fourth."""
    if not shutil.which("openssl"):
        raise BoxalarmError("The openssl program is needed, to make certificates. On Debian: apt install openssl")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "settings").write_text(_SETTINGS, encoding="ascii")
        request = ("req", "-config", "settings", *_NEW_KEY, "-keyout", "ca.key", "-subj", "/CN=Boxalarm cluster")
        _openssl(folder, *request, "-x509", "-extensions", "authority", "-days", _VALID_DAYS, "-out", "ca.crt")
        return {member.name: _issue(folder, member) for member in members}


def _issue(folder: Path, member: ClusterMember) -> Credentials:
    extensions = _MACHINE_EXTENSIONS.format(kind="IP" if is_ip_address(member.host) else "DNS", host=member.host)
    (folder / "extensions").write_text(extensions, encoding="ascii")
    subject = f"/CN={member.name}"
    _openssl(folder, "req", "-config", "settings", *_NEW_KEY, "-keyout", "key", "-subj", subject, "-out", "request")
    signer = ("-CA", "ca.crt", "-CAkey", "ca.key", "-set_serial", str(secrets.randbits(127)), "-days", _VALID_DAYS)
    _openssl(folder, "x509", "-req", "-in", "request", *signer, "-extfile", "extensions", "-out", "certificate")
    return Credentials(
        authority=(folder / "ca.crt").read_text(encoding="ascii"),
        certificate=(folder / "certificate").read_text(encoding="ascii"),
        key=(folder / "key").read_text(encoding="ascii"),
    )


def _openssl(folder: Path, *arguments: str) -> None:
    ran = subprocess.run(["openssl", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if ran.returncode:
        raise BoxalarmError(f"openssl could not make a certificate: {' '.join(ran.stderr.split())}")
