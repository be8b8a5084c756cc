"""One cluster's hosts: a network namespace each, on a bridge that can drop their packets."""

import subprocess

BRIDGE_ADDRESS = "10.77.0.1"
SEATS = ("seat-1", "seat-2", "seat-3")
_HOSTS = ("server-1", "server-2", "witness", "gateway", *SEATS)
ADDRESSES = {name: f"10.77.0.{number}" for number, name in enumerate(_HOSTS, 11)}

# The bridge's own namespaces. All that is in them ends with their first process, which is a shell so that it reaps.
PRIVATE = (
    *("setpriv", "--pdeathsig", "KILL"),
    *("unshare", "--net", "--mount", "--ipc", "--pid", "--mount-proc", "--kill-child"),
    *("sh", "-c", '"$@"; exit $?', "sh"),
)

# Only IP is dropped. With ARP gone too, a sender would be told that there is no route, and that is not silence.
_RULES = """table bridge faults {
    set cut { type ifname; }
    chain arriving { type filter hook prerouting priority 0; ether type ip iifname @cut drop; }
    chain leaving { type filter hook postrouting priority 0; ether type ip oifname @cut drop; }
}"""


def _run(line, stdin=None):
    return subprocess.run(line.split(), input=stdin, text=True, check=True, stdout=subprocess.PIPE).stdout


def build():
    if _run("ip -oneline address"):
        raise SystemExit(
            "This runs only in a new network namespace. Start it with: python -m tests.benchmarks.failover"
        )
    _run("mount -t tmpfs private /run")  # where `ip netns` keeps its names
    _run("mount -t tmpfs private /dev/shm")  # where a killed PostgreSQL leaves files
    _run("ip link set dev lo up")
    _run("ip link add name hub address 02:00:00:00:00:01 type bridge")
    _run(f"ip address add {BRIDGE_ADDRESS}/24 dev hub")
    _run("ip link set dev hub up")
    for host, address in ADDRESSES.items():
        _run(f"ip netns add {host}")
        _run(f"ip link add name {host} type veth peer name eth0 netns {host}")
        _run(f"ip link set dev {host} master hub up")
        _run(f"ip -netns {host} address add {address}/24 dev eth0")
        _run(f"ip -netns {host} link set dev eth0 up")
        _run(f"ip -netns {host} link set dev lo up")
    _run("nft -f -", _RULES)


def on(host):
    """Returns the words that run a command on that host."""
    return ["ip", "netns", "exec", host]


def cut(host):
    _run("nft -f -", f'add element bridge faults cut {{ "{host}" }}')


def mend():
    _run("nft flush set bridge faults cut")
