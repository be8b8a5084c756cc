"""The chosen place: what it is, whether it can be trusted, and what is around it."""

from PySide6.QtWidgets import QFrame

from boxalarm.address.answers import Candidate
from boxalarm.centre.briefing import Briefing
from boxalarm.ui.entries import Entry
from boxalarm.ui.parts import Label, column, row

_MATCHES = {
    "twin": "other type or direction",
    "nearby": "nearest number",
    "spelling": "spelling",
    "sound": "sounds alike",
}


def candidate_entry(number: int, place: Candidate) -> Entry:
    facts = [place.community, place.place * (place.kind != "place"), " / ".join(place.cross_streets)]
    doubt = _MATCHES.get(place.match) or (
        place.problem.code.replace("_", " ").replace("msag", "MSAG") if place.problem else ""
    )
    return Entry(
        title=place.label,
        detail=" · ".join(filter(None, [*facts, doubt])) or place.kind,
        aside=f"Box {place.box}" if place.box else "",
        tag=str(number),
        tone="warn" if doubt and place.kind != "street" else "text",
    )


class PlaceCard(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.title, self.trust = Label(role="heading"), Label(wrap=False)
        self.areas, self.details, self.warnings = Label(role="strong"), Label(role="muted"), Label(role="warn")
        self.setLayout(
            column(
                row(self.title, self.trust, grow=self.title), self.areas, self.details, self.warnings, margin=8, gap=2
            )
        )
        self.hide()

    def show_briefing(self, briefing: Briefing | None, *, metric: bool) -> None:
        place, around = (briefing.place, briefing.around) if briefing else (None, None)
        self.setVisible(bool(place or (briefing and briefing.warnings)))
        warnings = list(briefing.warnings) if briefing else []
        for label in (self.title, self.trust, self.areas, self.details):
            label.say("")
        if place and around:
            self.title.say(place.label)
            if place.problem:
                self.trust.say("OUT OF AREA" if around.out_of_area else "UNVERIFIED", "bad")
            else:
                self.trust.say("MAP PIN" if place.kind == "coordinates" else "VERIFIED", "good")
            named = {"Box": place.box, "ESN": place.esn, "First due": place.station_area, "District": place.district}
            areas = [f"{title} {name}".replace(" ", "\xa0") for title, name in named.items() if name]
            self.areas.say(" · ".join(filter(None, [place.community, *areas])))
            lines = [place.place * (place.kind != "place")]
            lines += [f"Cross: {' / '.join(place.cross_streets)}"] if place.cross_streets else []
            self.details.say("\n".join(filter(None, [*lines, *around.lines(place, metric=metric)])))
            warnings += [*([place.problem.message] if place.problem else []), *place.notes, *around.notes]
        self.warnings.say("\n".join(warnings))
