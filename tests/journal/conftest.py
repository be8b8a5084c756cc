import pytest

from boxalarm.store import database
from tests.seats import Room


@pytest.fixture
def open_room(postgres, own_ashby, tmp_path, monkeypatch):
    """Makes Ashby a centre, with this added to its policy."""
    monkeypatch.setattr(database, "RETRY_S", 0.02)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    rooms = []

    def open_with(policy="", *, server=postgres, is_live=False):
        with (own_ashby / "policy.toml").open("a") as file:
            file.write(f"\n{policy}\n")
        rooms.append(Room(server, own_ashby, tmp_path, monkeypatch, is_live=is_live))
        return rooms[-1]

    yield open_with
    for room in rooms:
        room.close()


@pytest.fixture
def room(open_room):
    return open_room()
