"""The chosen place: what it is, whether it can be trusted, and what is around it."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame

from boxalarm.address.answers import Candidate, Surroundings
from boxalarm.centre.briefing import Briefing
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.state import Place
from boxalarm.ui.entries import Entry
from boxalarm.ui.parts import Label, column, row

_MATCHES = {
    "twin": "other type or direction",
    "nearby": "nearest number",
    "spelling": "spelling",
    "sound": "sounds alike",
}
_MOST_EARLIER_CALLS = 3
_NO_BREAK_SPACE = "\xa0"


def _doubt(place: Candidate) -> str:
    """Returns a few words on why the candidate may be wrong, or none."""
    if place.match in _MATCHES:
        return _MATCHES[place.match]
    if place.problem:
        return place.problem.code.replace("_", " ").replace("msag", "MSAG")
    return ""


def candidate_entry(number: int, place: Candidate) -> Entry:
    """Returns the candidate's row in the list of choices. Its pin on the map has the same number."""
    business = "" if place.kind == "place" else place.place  # a place's label has its name already
    doubt = _doubt(place)
    facts = [business, " / ".join(place.cross_streets), f"Box {place.box}" if place.box else "", doubt]
    return Entry(
        title=", ".join(filter(None, [place.label, place.community])),
        detail=" · ".join(filter(None, facts)) or place.kind,
        tag=str(number),
        tone="warn" if doubt and place.kind != "street" else "text",
    )


def _areas_line(place: Place) -> str:
    named = {"Box": place.box, "ESN": place.esn, "First due": place.station_area, "District": place.district}
    areas = [f"{title} {name}".replace(" ", _NO_BREAK_SPACE) for title, name in named.items() if name]
    return " · ".join(filter(None, [place.community, *areas]))


def _details(place: Place, around: Surroundings, earlier: Sequence[str], *, metric: bool) -> str:
    lines = []
    if place.kind != "place":
        lines.append(place.business)
    if place.cross_streets:
        lines.append(f"Cross: {' / '.join(place.cross_streets)}")
    lines += around.lines(place.kind, bool(place.number), metric=metric)
    if earlier:
        lines.append(f"Earlier: {', '.join(earlier[:_MOST_EARLIER_CALLS])}")
    return "\n".join(filter(None, lines))


class PlaceCard(QFrame):
    """Is hidden while there is neither a place nor a warning to show."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = Label(role="heading")
        self.trust = Label(wrap=False)
        self.areas = Label(role="strong")
        self.details = Label(role="muted")
        self.warnings = Label(role="warn")
        top = row(self.title, self.trust, grow=self.title)
        self.setLayout(column(top, self.areas, self.details, self.warnings, margin=6, gap=1))
        self.hide()

    def show_briefing(self, briefing: Briefing, *, metric: bool) -> None:
        place = briefing.place
        around = briefing.around
        has_content = bool(place or briefing.warnings)
        if not has_content:
            self.hide()
        self.warnings.say("\n".join(briefing.warnings))
        if place and around:
            self.title.say(address_of(place) if place.given_number else place.label)
            self._show_trust(place, around)
            self.areas.say(_areas_line(place))
            self.details.say(_details(place, around, briefing.earlier, metric=metric))
        else:
            for label in (self.title, self.trust, self.areas, self.details):
                label.say("")
        self.setVisible(has_content)  # last, since each line that appears in a visible card costs a layout

    def _show_trust(self, place: Place, around: Surroundings) -> None:
        if place.doubt:
            self.trust.say("OUT OF AREA" if around.out_of_area else "UNVERIFIED", "bad")
        else:
            self.trust.say("MAP PIN" if place.kind == "coordinates" else "VERIFIED", "good")
