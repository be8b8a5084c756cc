import pytest

from boxalarm.centre.service import Centre


@pytest.fixture(scope="session")
def geocoder(ashby_folder):
    return Centre(ashby_folder).atlas.geocoder


@pytest.fixture
def find(geocoder):
    return geocoder.geocode
