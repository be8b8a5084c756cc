"""What has been typed over the fields of open calls, and the commands that save it. It knows nothing of Qt."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.commands import MAX_COMMAND_LENGTH, Command, parse
from boxalarm.dispatch.state import Incident, State
from boxalarm.seat.nature_search import find_natures

# All but nature, location and note are named as the options of `edit` are.
CallField = Literal["nature", "location", "apt", "priority", "caller", "phone", "narrative", "note"]
FIELD_TITLES: dict[CallField, str] = {
    "narrative": "Narrative",
    "location": "Location",
    "apt": "Apt",
    "nature": "Nature",
    "priority": "Priority",
    "caller": "Caller",
    "phone": "Call-back",
    "note": "Note",
}


def stored_text(call: Incident, field: CallField) -> str:
    """Returns what the field shows while nothing has been typed over it."""
    place = call.place
    texts: dict[CallField, str] = {
        "nature": call.nature,
        "location": address_of(replace(place, apartment="", given_number="")) if place.is_known else place.typed,
        "apt": place.apartment,
        "priority": str(call.priority),
        "caller": call.caller,
        "phone": call.phone,
        "narrative": "; ".join(call.narrative),
        "note": "",
    }
    return texts[field]


@dataclass
class Edit:
    """The text typed in one field of one call, until it is saved or given up."""

    text: str
    narrative_seen: tuple[str, ...]  # as it was when the typing began
    refusal: str = ""
    is_being_saved: bool = False


class CallEdits:
    """An edit is kept under its call's uid, so it waits while another call is selected and can reach no other."""

    def __init__(self) -> None:
        self._edits: dict[str, dict[CallField, Edit]] = {}

    def of(self, call: Incident) -> dict[CallField, Edit]:
        return self._edits.get(call.uid or call.id, {})

    def text(self, call: Incident, field: CallField) -> str:
        edit = self.of(call).get(field)
        return edit.text if edit else stored_text(call, field)

    def type(self, call: Incident, field: CallField, text: str) -> None:
        earlier = self.of(call).get(field)
        if text == stored_text(call, field):
            self.give_up(call, field)
        else:
            seen = earlier.narrative_seen if earlier else call.narrative
            self._edits.setdefault(call.uid or call.id, {})[field] = Edit(text, seen)

    def give_up(self, call: Incident, field: CallField) -> None:
        self.of(call).pop(field, None)

    def begin_saving(self, call: Incident, field: CallField) -> Edit | None:
        """Returns the edit to save, if there is one that is not on its way already.

        A note leaves its field at once, so that the next can be typed.
        """
        edit = self.of(call).get(field)
        if edit is None or edit.is_being_saved:
            return None
        edit.is_being_saved = True
        if field == "note":
            self.give_up(call, field)
        return edit

    def saved(self, call: Incident, field: CallField, edit: Edit) -> None:
        """Ends the edit, unless more was typed while it was being saved."""
        latest = self.of(call).get(field)
        if latest is edit:
            self.give_up(call, field)
        elif latest and field == "narrative":
            latest.narrative_seen += (_one_line(edit.text),)

    def refused(self, call: Incident, field: CallField, edit: Edit, why: str) -> None:
        """Keeps the text, with the reason. A note goes back into its field, before whatever is there now."""
        if field == "note":
            self.type(call, field, f"{edit.text} {self.text(call, field)}".strip())
        if latest := self.of(call).get(field):
            latest.is_being_saved = False
            latest.refusal = why

    def unsaved(self, state: State) -> list[Incident]:
        """Returns the open calls that have an edit, and forgets the edits of those that have closed."""
        open_calls = {call.uid or call.id: call for call in state.incidents.values()} if self._edits else {}
        self._edits = {uid: edits for uid, edits in self._edits.items() if edits and uid in open_calls}
        return [open_calls[uid] for uid in self._edits]


def _one_line(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())


def saving_command(call: Incident, field: CallField, edit: Edit, natures: Iterable[Nature]) -> Command:
    """Returns the command that saves the edit. What others added to the narrative meanwhile is kept, at its end."""
    text = _one_line(edit.text)
    if len(text) > MAX_COMMAND_LENGTH:
        raise BoxalarmError(f"The {field} is at most {MAX_COMMAND_LENGTH:,} characters; this one has {len(text):,}.")
    if field == "location":
        return parse(f"locate {call.id} {text}")  # so that "; pick=2" chooses among several
    if field == "nature" and (found := find_natures(natures, text).plain):
        text = found.code
    if field in ("nature", "note"):
        return Command(field, f"{call.id} {text}")
    if field == "narrative":
        added = [part for part in call.narrative if part not in edit.narrative_seen]
        text = "; ".join(filter(None, [text, *added]))
    return Command("edit", call.id, {field: text})
