"""An agency's procedures: the sections of policy.toml that say how calls are worked."""

from datetime import time
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from boxalarm.base.settings import Settings
from boxalarm.dispatch.templates import check_template


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_WEEK_S = 7 * 86_400
_one_or_many = BeforeValidator(_as_list)

Stage = Literal["available", "assigned", "enroute", "onscene", "transport", "out"]
Seconds = Annotated[float, Field(ge=0, le=_WEEK_S)]
Template = Annotated[str, AfterValidator(check_template)]
_LowerCase = Annotated[str, AfterValidator(str.lower)]
Names = Annotated[tuple[_LowerCase, ...], _one_or_many]
Texts = Annotated[tuple[str, ...], _one_or_many]
Actions = Annotated[tuple[Template, ...], _one_or_many]


class When(Settings):
    """Each list that is given must match."""

    natures: Names = ()
    categories: Names = ()
    responses: Names = ()
    areas: Names = ()
    except_areas: Names = ()
    facts: Names = ()  # all of these
    unless: Names = ()  # none of these
    min_units: int = Field(default=0, ge=0)


class Status(Settings):
    title: str
    stage: Stage
    short: Names = ()
    can_send: bool = False
    delay_s: Seconds = 0  # added to its turnout
    needs_reason: bool = False
    needs_name: bool = False  # of whoever asked for it
    in_quarters: _LowerCase = ""  # the status that `quarters` turns it into

    @property
    def is_lasting(self) -> bool:
        """Whether it says how fit the unit is to go, and so outlasts a call or a return to quarters."""
        return self.stage == "out" or (self.stage == "available" and self.delay_s > 0)


ANSWERED = "station-answered"  # a toned station whose apparatus is on its way
STATUSES = {
    "available": Status(title="Available", stage="available", short=("av",), can_send=True),
    "moving": Status(title="Changing quarters", stage="available", can_send=True),
    "dispatched": Status(title="Dispatched", stage="assigned"),
    "acknowledged": Status(title="Acknowledged", stage="assigned"),
    ANSWERED: Status(title="Answered", stage="enroute", can_send=True),
    "enroute": Status(title="En route", stage="enroute", short=("en",)),
    "staged": Status(title="Staged", stage="onscene", short=("stg",)),
    "onscene": Status(title="On scene", stage="onscene", short=("os",)),
    "transport": Status(title="Transporting", stage="transport", short=("tr",)),
    "hospital": Status(title="At hospital", stage="transport", short=("ah",)),
    "oos": Status(title="Out of service", stage="out", short=("out",), needs_reason=True),
}
TEXTS = {
    "script": "{units}[, respond for {respond_for}][, assisting {assisting}]. [{alarm}. ]{description}. "
    "[{correction}: ]{address}[, {business}][, {community}].[ Changed from {old_address}.][ Cross streets {cross}.]"
    "[ Stage at {staging}.][ Channel {channel}.][ {mode}.] Time {time}.",
    "page": "{units} [{channel} ][{alarm} ]{nature} {location}[ {community}][ ({correction})][ X: {cross}][ BOX {box}]"
    "[ STAGE {staging}][ HAZARD {hazards}] #{incident}[ {mode}][ FOR {respond_for}][ - {narrative}]",
    "update": "{units} #{incident} {text}",
    "cancel": "{units} CANCEL {nature} {location} #{incident}",
    "referral": "For your decision: {description} {location}[ {community}] #{incident}"
    "[ - {narrative}][ - caller {caller}][ - phone {phone}]",
}


class Mark(Settings):
    """A milestone that the dispatcher records. Its name is its command."""

    title: str
    short: Names = ()
    asks: str = ""  # what to record with it
    clears: Names = ()
    hears_new_calls: bool = False
    emergency: bool = False  # it stands on every console until a mark that clears it is given
    other_traffic: Texts = ()  # in that emergency, everybody else moves to the first of these that is not kept
    warns: bool = False  # units that are sent later are told of it, among the hazards


MARKS = {
    "mayday": Mark(title="MAYDAY", asks="who, where, and what they need", emergency=True),
    "mayday-over": Mark(title="Mayday over", clears=("mayday",)),
}


class Signal(Settings):
    """A crew's call for help. Its name is its command."""

    title: str
    short: Names = ()
    ask: Template = ""  # with this, `do` waits for a yes
    do: Actions = ()


class ResponseRules(Settings):
    """What the responses table does not say of a response."""

    title: str = ""  # how it is announced
    alarm: int = Field(default=1, ge=1, le=20)  # the alarm that it amounts to
    next: str = ""  # the response that the next alarm brings the call up to
    mode: str = ""


_NO_RULES = ResponseRules()


class Step(Settings):
    after_s: Seconds
    when: When = When()
    ask: Template = ""  # with this, `do` waits for a yes
    ask_when: When = When()  # otherwise it is done without asking
    do: Actions


class Timer(Settings):
    title: str
    start: Names  # it runs from the latest of these marks
    each: bool = False  # it runs for each unit on the call, from one of that unit's own times
    when: When = When()
    steps: tuple[Step, ...] = Field(min_length=1)
    repeat_s: Annotated[float, Field(ge=10)] | None = None  # of the last step

    @field_validator("steps")
    @classmethod
    def _in_order(cls, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        delays_s = [step.after_s for step in steps]
        if delays_s != sorted(delays_s):
            raise ValueError("should be in order of after_s")
        return steps

    @property
    def is_for_each(self) -> bool:
        """Whether each unit has its own. One that waits for paged units to answer always does."""
        return self.each or ("silent-units" in self.when.facts and set(self.start) <= {"paged", "dispatched"})


class Rule(Settings):
    on: Names
    when: When = When()
    once: bool = False  # on each call, among all the rules with the same `do`
    ask: Template = ""  # with this, `do` waits for a yes
    do: Actions


class Item(Settings):
    text: Template
    when: When = When()


class Channel(Settings):
    pool: Texts = Field(min_length=1)
    role: _LowerCase = "channel"
    exclusive: bool = False  # to one call at a time
    when: When = When()


class Condition(Settings):
    title: str
    on: Actions = ()
    off: Actions = ()


class DispatchSettings(Settings):
    turnout_s: float = Field(default=60, ge=0, le=3600)
    order: Literal["closest", "card", "margin"] = "card"
    margin_s: Seconds = 60
    swap_saving_s: Seconds = 30
    duplicate_m: float = Field(default=300, ge=0)
    border_m: float = Field(default=150, ge=0)
    outside_needs_approval: bool = False
    close_on_last_clear: bool = False
    dispositions: Texts = ("Completed", "Cancelled", "False alarm", "Transported", "Refused care", "Nothing found")
    officers: Names = ("chief", "officer")
    full_alarm: dict[str, str] = Field(default_factory=dict)  # from nature to nature; "*" for any other
    oos_reminder_at: time | None = None
    backfill_first: Texts = ()
    neighbours_empty_s: Seconds | None = None
    covered_by: Names = ("engine", "ladder")  # a station that has any of these is empty without one
    running_out: Names | None = None  # the kinds of unit to watch; all that responses send, if not given
    unprogrammed_alarm: Literal["assignment", "resources"] = "assignment"
    chief_clears_officers: bool = False
    scenes_hear_new_calls: bool = False
    modes: Texts = ("Emergency", "Non-emergency")


def _lower_keys(table: Any) -> Any:
    """Returns the table keyed in lower case. Anything that is not a table is left for pydantic to refuse."""
    if not isinstance(table, dict):
        return table
    return {name.lower(): value for name, value in table.items()}


def _items_as_tables(checklist: Any) -> Any:
    """Returns the checklist with each item that is a bare text written out as a table."""
    if not isinstance(checklist, list):
        return checklist
    return [{"text": item} if isinstance(item, str) else item for item in checklist]


class Procedures(Settings):
    dispatch: DispatchSettings = DispatchSettings()
    statuses: dict[str, Status] = STATUSES
    texts: dict[str, Template] = TEXTS
    marks: dict[str, Mark] = MARKS
    signals: dict[str, Signal] = Field(default_factory=dict)
    responses: dict[str, ResponseRules] = Field(default_factory=dict)
    capabilities: dict[str, str] = Field(default_factory=dict)  # the words that the responses ask for, with meanings
    timers: dict[str, Timer] = Field(default_factory=dict)
    checklists: dict[str, tuple[Item, ...]] = Field(default_factory=dict)
    conditions: dict[str, Condition] = Field(default_factory=dict)
    notes: dict[str, str] = Field(default_factory=dict)
    groups: dict[str, Texts] = Field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    channels: tuple[Channel, ...] = ()

    @field_validator("signals", "responses", "capabilities", "timers", "conditions", "notes", "groups", mode="before")
    @classmethod
    def _names_in_any_case(cls, table: Any) -> Any:
        return _lower_keys(table)

    @field_validator("marks", mode="before")
    @classmethod
    def _over_default_marks(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        own = _lower_keys(table)
        if isinstance(own.get("mayday"), dict):
            own["mayday"] = {"emergency": True} | _lower_keys(own["mayday"])
        return own | {name: mark for name, mark in MARKS.items() if name not in own}

    @field_validator("texts", mode="before")
    @classmethod
    def _over_default_texts(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return TEXTS | _lower_keys(table)

    @field_validator("statuses", mode="before")
    @classmethod
    def _over_default_statuses(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        merged: dict[str, Any] = {name: status.model_dump() for name, status in STATUSES.items()}
        for name, own in _lower_keys(table).items():
            if isinstance(own, dict):
                merged[name] = merged.get(name, {}) | _lower_keys(own)
            else:
                merged[name] = own
        return merged

    @field_validator("checklists", mode="before")
    @classmethod
    def _plain_items(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {name: _items_as_tables(checklist) for name, checklist in _lower_keys(table).items()}

    def rules_of(self, response: str) -> ResponseRules:
        return self.responses.get(response.lower(), _NO_RULES)

    def status(self, name: str) -> Status:
        """Returns the named status. One that the policy has since dropped is taken to be unavailable."""
        return self.statuses.get(name) or Status(title=name.capitalize(), stage="out")
