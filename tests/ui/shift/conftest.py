import shutil
from pathlib import Path

import pytest

from boxalarm.base.resources import RESOURCES


@pytest.fixture
def own_county(county_folder, tmp_path):
    """The demo county, under the policy that has channels, timers and checklists."""
    folder = Path(shutil.copytree(county_folder, tmp_path / "county"))
    shutil.copy(RESOURCES / "presets/county-box/policy.toml", folder)
    return folder
