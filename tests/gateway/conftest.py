from contextlib import ExitStack, closing

import pytest

from boxalarm.centre.service import Centre
from boxalarm.gateway.runner import Gateway


@pytest.fixture
def running(tracked, monkeypatch):
    """Starts a centre and its gateway, with this added to the policy."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:

        def start(policy=""):
            with (tracked / "policy.toml").open("a") as file:
                file.write(f"\n{policy}\n")
            centre = stack.enter_context(Centre(tracked))
            gateway = Gateway(centre.workspace, centre.policy, centre.atlas.agency, listens=True, complain=print)
            return centre, stack.enter_context(closing(gateway))

        yield start
