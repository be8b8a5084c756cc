import pytest

from boxalarm.workspace.policy import preset_folder


@pytest.fixture
def supervise(sit, own_ashby):
    """Opens the Settings view, on Ashby under a preset's policy or on the folder given."""
    seats = []

    def open_settings(preset="county-box", section="dispatch", folder=None):
        if folder is None:
            folder = own_ashby
            (folder / "policy.toml").write_bytes((preset_folder(preset) / "policy.toml").read_bytes())
        seats.append(seat := sit(folder))
        seat.page, seat.file = seat.window.pages.settings, folder / "policy.toml"
        seat.type("{Ctrl+5}")
        seat.page.sections.select_key(section)
        return seat

    yield open_settings
    for seat in seats:
        if not seat.window.close():
            seat.dialog().discard.click()
