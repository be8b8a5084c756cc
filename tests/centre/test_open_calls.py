from dataclasses import replace

from boxalarm.centre.open_calls import OpenCalls
from boxalarm.centre.service import Centre
from boxalarm.dispatch.verbs.calls import duplicates
from tests.ashby import text


def test_duplicates_are_found_among_many_calls_as_they_are_opened_moved_and_closed(own_ashby):
    with Centre(own_ashby) as centre:

        def near(x):
            return list(duplicates(centre.world, centre.state, centre.locate(text(x, 0))))

        for number in range(30):
            centre.do(f"new TRASH {text(3000 + 20 * number, 0)}")
        assert near(200) == []
        centre.do(f"new TRASH {text(240, 0)}")
        centre.do(f"new TRASH {text(210, 0)}")
        assert near(200) == ["32", "31"]
        centre.do(f"locate 32 {text(1500, 0)}")
        assert (near(200), near(1500)) == (["31"], ["32"])
        centre.do("close 31 completed")
        assert near(200) == []


def test_the_index_leaves_out_calls_that_are_far_away(own_ashby):
    with Centre(own_ashby) as centre:
        centre.do(f"new TRASH {text(200, 0)}")
        here = centre.state.incidents["1"]
    far = replace(here, id="2", place=replace(here.place, x=here.place.x + 5000))
    assert OpenCalls().near({"1": here, "2": far}, here.place, within_m=200) == {"1"}
