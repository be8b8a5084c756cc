import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre


def test_damaged_caches_are_made_again(own_ashby):
    for cache in (own_ashby / "cache").iterdir():
        cache.write_bytes(cache.read_bytes()[:500])
    centre = Centre(own_ashby)
    assert centre.recommend(centre.nature("TRASH"), centre.locate("68 Alder St")).recommendation.units == ("E1",)


def test_a_change_of_profile_takes_effect(own_ashby):
    def seconds():
        centre = Centre(own_ashby)
        return centre.route(centre.locate("68 Alder St"), centre.locate("68 Alder Ave")).travel_s

    before = seconds()
    (own_ashby / "policy.toml").write_text("[roads.speed_kmh]\nresidential = 16\n")
    assert seconds() > 1.7 * before


def test_newer_formats_are_refused(own_ashby):
    (own_ashby / "workspace.json").write_text('{"format": 99}')
    with pytest.raises(BoxalarmError, match="newer Boxalarm"):
        Centre(own_ashby)
