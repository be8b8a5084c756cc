import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import parse_policy


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[roads]\n\nhieght_m = 3", "line 3: there is no setting hieght_m here. Is it height_m?"),
        ("# note\n[roads]\nweight_t = 5\nheight_m = -1\nsignal_s = 2", "line 4: height_m should be greater than 0"),
        ("[roads]\nheight_m = 3,2", "line 2: .* a point for decimals"),
        ('[agency]\nname = """\nA\n"""\ntime_zone = "Mars"', "line 5: time_zone should be a time zone"),
        ("[raods]\nheight_m = 3", "line 1: .* Is it roads?"),
        ("format = 3", "newer Boxalarm"),
    ],
)
def test_a_mistake_in_the_policy_is_reported_with_its_line(text, message):
    with pytest.raises(BoxalarmError, match=message):
        parse_policy(text)


def test_a_policy_as_a_word_processor_saves_it(own_ashby):
    (own_ashby / "policy.toml").write_text(
        "[Agency]\r\nName = “Peña”\r\ndistances\xa0= “KM”\r\n", encoding="utf-16", newline=""
    )
    policy = Workspace(own_ashby).policy()
    assert (policy.agency.name, policy.metric) == ("Peña", True)
