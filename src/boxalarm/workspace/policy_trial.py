"""Trying a policy before a whole centre depends on it: what parses here may still not load at another seat."""

import re
from collections.abc import Iterator
from contextlib import closing
from importlib import resources
from ipaddress import IPv4Address, IPv6Address, ip_address
from itertools import combinations
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import silent
from boxalarm.dispatch.policy_mistakes import PolicyMistake
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import MAX_POLICY_MB, Policy, parse_policy
from boxalarm.workspace.policy_text import line_of, read_toml

_NAME = "policy.toml"
# Its last part is not a number, or it would be a mistyped address.
_HOST_NAME = re.compile(r"(?:[\w-]{1,63}\.)*(?!\d+\.?$)[\w-]{1,63}\.?", re.ASCII)
_LONGEST_HOST_NAME = 253


class _Listener(NamedTuple):
    section: str
    setting: str
    host: str
    port: int | None


def try_policy(workspace: Workspace, text: str) -> None:
    """Refuses a policy that a seat or the gateway could not load on the workspace's live map."""
    if len(text.encode()) > MAX_POLICY_MB * 2**20:
        raise BoxalarmError(f"{_NAME} is over the limit of {MAX_POLICY_MB} MB, as the UTF-8 that seats are sent.")
    policy = parse_policy(text)
    text = re.sub("\r\n?", "\n", text)
    mistakes = [
        *_unstorable_texts(read_toml(text, _NAME), []),
        *_local_time_zone(policy),
        *_new_drill(workspace, policy),
        *_bad_hosts(policy),
        *_shared_ports(policy),
    ]
    if mistakes:
        raise BoxalarmError(f"{_NAME}, line {line_of(text, mistakes[0].path)}: {mistakes[0].cause}")
    _load(workspace, policy)


def _unstorable_texts(node: Any, path: list[str | int]) -> Iterator[PolicyMistake]:
    """A policy's words end up in the log, and PostgreSQL stores no NUL."""
    is_screen_end = [str(part).strip().lower() for part in path] == ["ali", "ends_with"]
    if isinstance(node, str) and "\0" in node and not is_screen_end:
        yield PolicyMistake(path, r"a centre's log cannot hold the character \u0000. Take it out.")
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from _unstorable_texts(key, [*path, key])
            yield from _unstorable_texts(value, [*path, key])
    elif isinstance(node, list):
        for index, value in enumerate(node):
            yield from _unstorable_texts(value, [*path, index])


def _local_time_zone(policy: Policy) -> Iterator[PolicyMistake]:
    """Every seat has the zones that come with Boxalarm. A system may have more, such as "localtime"."""
    name = policy.agency.time_zone
    if name and name not in resources.files("tzdata").joinpath("zones").read_text("utf-8").split():
        cause = f'other computers may not know the time zone {name}. Give one such as "America/Chicago".'
        yield PolicyMistake(["agency", "time_zone"], cause)


def _new_drill(workspace: Workspace, policy: Policy) -> Iterator[PolicyMistake]:
    """One that the workspace had before it was shared may stay: a seat that lacks the file opens the real shift."""
    name = policy.agency.drill
    if name and workspace.database and name != workspace.policy().agency.drill:
        cause = f"other seats do not have {name}. Take drill out, and play it with: boxalarm console DIR --drill FILE"
        yield PolicyMistake(["agency", "drill"], cause)


def _address_of(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address("127.0.0.1" if host.lower() == "localhost" else host)
    except ValueError:
        return None


def _bad_hosts(policy: Policy) -> Iterator[PolicyMistake]:
    hosts = {}
    if policy.avl.is_on and (policy.avl.host or policy.avl.udp_port is not None):  # for TCP, none means all
        hosts["avl"] = policy.avl.host
    if policy.ali.port is not None and policy.ali.host:
        hosts["ali"] = policy.ali.host
    for section, host in hosts.items():
        is_name = len(host) <= _LONGEST_HOST_NAME and _HOST_NAME.fullmatch(host)
        if not is_name and _address_of(host) is None:
            cause = f'the gateway cannot listen on "{host[:60]}". Give only its address or name, such as "0.0.0.0".'
            yield PolicyMistake([section, "host"], cause)


def _may_overlap(host: str, other: str) -> bool:
    ours = _address_of(host)
    theirs = _address_of(other)
    if ours is None or theirs is None:
        return True
    return ours == theirs or (ours.version == theirs.version and (ours.is_unspecified or theirs.is_unspecified))


def _shared_ports(policy: Policy) -> Iterator[PolicyMistake]:
    """UDP has ports of its own, and 0 asks for any that is free."""
    over_tcp = [
        _Listener("avl", "tcp_port", policy.avl.host, policy.avl.tcp_port),
        _Listener("avl", "http_port", policy.avl.host, policy.avl.http_port),
        _Listener("ali", "port", policy.ali.host, policy.ali.port),
    ]
    for first, second in combinations(over_tcp, 2):
        if first.port and first.port == second.port and _may_overlap(first.host, second.host):
            cause = f"port {first.port} is {first.section}.{first.setting} already. Give each feed a port of its own."
            yield PolicyMistake([second.section, second.setting], cause)


def _load(workspace: Workspace, policy: Policy) -> None:
    """Builds all that a seat builds as it opens. The caches that this leaves are those that the seat needs next."""
    live = workspace.live()
    try:
        with closing(Atlas(live, policy, workspace.cache)) as atlas:
            atlas.prepare(silent)
            _ = atlas.geocoder, atlas.router, atlas.agency
    except (ValueError, ArithmeticError, LookupError) as error:
        raise BoxalarmError(f"Map release {live.number} cannot be loaded under {_NAME} ({error}).") from error
