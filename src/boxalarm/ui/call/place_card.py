"""The chosen place: what it is, whether it can be trusted, and what is around it."""

from PySide6.QtWidgets import QFrame

from boxalarm.address.answers import Answer, Candidate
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


def is_plain(answer: Answer) -> bool:
    """The only completion of what was typed is no guess. A twin, a misspelling or a sound-alike is."""
    completions = [place for place in answer.candidates if place.match in ("exact", "partial", "prefix")]
    return bool(answer.settled) or (len(completions) == 1 and completions[0].kind != "street")


def twin_warning(answer: Answer, place: Candidate) -> str:
    twins = [
        f"{other.label} {other.community}".strip()
        for other in answer.candidates
        if other.number == place.number != "" and other.match in ("exact", "partial", "twin")
        if (other.street, other.community) != (place.street, place.community)
    ]
    return f"Not to be confused with {'; '.join(twins[:3])}." if twins else ""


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

    def show_briefing(self, briefing: Briefing, *, metric: bool) -> None:
        place, around = briefing.place, briefing.around
        if not (place or briefing.warnings):
            self.hide()
        self.warnings.say("\n".join(briefing.warnings))
        if not (place and around):
            for label in (self.title, self.trust, self.areas, self.details):
                label.say("")
        else:
            self.title.say(place.label)
            if place.doubt:
                self.trust.say("OUT OF AREA" if around.out_of_area else "UNVERIFIED", "bad")
            else:
                self.trust.say("MAP PIN" if place.kind == "coordinates" else "VERIFIED", "good")
            named = {"Box": place.box, "ESN": place.esn, "First due": place.station_area, "District": place.district}
            areas = [f"{title} {name}".replace(" ", "\xa0") for title, name in named.items() if name]
            self.areas.say(" · ".join(filter(None, [place.community, *areas])))
            lines = [
                place.business * (place.kind != "place"),
                f"Cross: {' / '.join(place.cross_streets)}" * bool(place.cross_streets),
            ]
            lines += around.lines(place.kind, bool(place.number), metric=metric)
            lines += [f"Earlier: {', '.join(briefing.earlier[:3])}" * bool(briefing.earlier)]
            self.details.say("\n".join(filter(None, lines)))
        self.setVisible(bool(place or briefing.warnings))  # last: each line that appears in it while shown is a layout
