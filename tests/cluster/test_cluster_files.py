"""The files for three real machines."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

HOSTS = ("--servers", "DB1.example.org", "192.0.2.2", "--witness", "vote")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def written(cli, out):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    return cli("cluster-files", out, *HOSTS, "--json").json


def etcd_settings(folder):
    return dict(line.split("=", 1) for line in shlex.split((folder / "etcd.env").read_text(), comments=True))


def patroni_settings(folder):
    """Read by the Python that Patroni runs under, which has a YAML parser."""
    python = Path(shutil.which("patroni")).read_text().partition("\n")[0].removeprefix("#!").split()
    script = "import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)"
    return json.loads(
        subprocess.check_output([*python, "-c", script], input=(folder / "patroni/config.yml").read_bytes())
    )


def test_the_address_has_both_servers_and_no_password(written):
    assert conninfo_to_dict(written["address"]) == {
        "host": "db1.example.org,192.0.2.2",
        "port": "5432,5432",
        "dbname": "dispatch",
        "sslmode": "require",
        "target_session_attrs": "read-write",
    }


def test_the_witness_gets_only_etcd_and_no_password(written, out):
    assert written["files"] == sorted(path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    witness = [name for name in written["files"] if name.startswith("witness/")]
    assert witness == [
        "witness/etcd.env",
        "witness/etcd/ca.crt",
        "witness/etcd/machine.crt",
        "witness/etcd/machine.key",
    ]
    passwords = re.findall(r'password: "(\w+)"', (out / "server-1/patroni/config.yml").read_text())
    assert len(set(passwords)) == 3
    assert not [name for name in witness for password in passwords if password in (out / name).read_text()]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_only_their_owner_can_read_them(written, out):
    assert [path for path in (out, *out.rglob("*")) if path.stat().st_mode & 0o077] == []


def test_each_cluster_has_secrets_of_its_own(written, out, cli, tmp_path):
    cli("cluster-files", tmp_path / "other", *HOSTS)
    for name in ("owner.pgpass", "ca.crt", "server-1/patroni/config.yml", "witness/etcd/machine.key"):
        assert (out / name).read_text() != (tmp_path / "other" / name).read_text()


def test_a_machine_listens_on_its_address_or_if_it_has_a_name_everywhere(written, out):
    named = etcd_settings(out / "server-1")
    assert named["ETCD_LISTEN_PEER_URLS"] == "https://0.0.0.0:2380"
    assert named["ETCD_ADVERTISE_CLIENT_URLS"] == "https://db1.example.org:2379"
    assert named["ETCD_INITIAL_CLUSTER"] == (
        "server-1=https://db1.example.org:2380,server-2=https://192.0.2.2:2380,witness=https://vote:2380"
    )
    assert etcd_settings(out / "server-2")["ETCD_LISTEN_PEER_URLS"] == "https://192.0.2.2:2380"


def test_a_certificate_is_good_for_its_own_host_alone(written, out):
    def is_good(member, *host):
        command = ["openssl", "verify", "-x509_strict", "-CAfile", "ca.crt", *host, f"{member}/etcd/machine.crt"]
        return subprocess.run(command, cwd=out, capture_output=True).returncode == 0

    assert is_good("server-1", "-verify_hostname", "db1.example.org")
    assert is_good("server-2", "-verify_ip", "192.0.2.2")
    assert not is_good("witness", "-verify_hostname", "db1.example.org")


def test_the_timings_are_ones_that_later_versions_of_patroni_accept(programs, written, out):
    timings = patroni_settings(out / "server-2")["bootstrap"]["dcs"]
    assert timings["ttl"] >= 20
    assert timings["retry_timeout"] >= 3
    assert timings["loop_wait"] + 2 * timings["retry_timeout"] <= timings["ttl"]


def test_patroni_uses_the_api_by_which_an_old_leader_cannot_write_over_a_new_ones_key(programs, written, out):
    assert {"etcd", "etcd3"} & set(patroni_settings(out / "server-1")) == {"etcd"}


def test_a_server_has_debians_folders_and_a_watchdog(programs, cli, out):
    cli("cluster-files", out, *HOSTS, "--postgres-version", "17")
    settings = patroni_settings(out / "server-1")
    assert settings["postgresql"]["bin_dir"] == "/usr/lib/postgresql/17/bin"
    assert settings["restapi"]["keyfile"] == "/etc/patroni/machine.key"
    assert settings["watchdog"]["mode"] == "automatic"


@pytest.mark.parametrize(
    ("witness", "message"),
    [
        ("A", "a is named twice"),
        ("c:2379", "not a host name"),
        ('c"\nd', "not a host name"),
        ("192.0.2.300", "not a host name"),
        ("2001:db8::1", "not a host name or an IPv4 address"),
        ("", "not a host name"),
        ("localhost", "boxalarm cluster DIR"),
        ("127.0.0.1", "boxalarm cluster DIR"),
    ],
)
def test_a_bad_host_is_refused_and_nothing_is_written(cli, tmp_path, out, witness, message):
    ran = cli("cluster-files", out, "--servers", "a", "b", "--witness", witness)
    assert (ran.code, message in ran.err) == (1, True), ran.err
    assert list(tmp_path.iterdir()) == []


def test_a_clusters_files_are_never_written_over(written, cli, out):
    before = (out / "owner.pgpass").read_text()
    ran = cli("cluster-files", out, *HOSTS)
    assert (ran.code, "Give a new or empty folder" in ran.err) == (1, True)
    assert (out / "owner.pgpass").read_text() == before


def test_without_openssl_nothing_is_written(cli, tmp_path, out, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install openssl" in cli("cluster-files", out, *HOSTS).err
    assert list(tmp_path.iterdir()) == []
