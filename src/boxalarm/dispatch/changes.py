"""The kinds of event, each with the values that it sets. The call and the unit that it is about are in its `Event`.

They are named tuples, since each command pays for defining them all, and a dataclass takes five times as long.
"""

from collections.abc import Mapping
from typing import NamedTuple

from boxalarm.dispatch.agency import Requirement
from boxalarm.dispatch.state import (
    Alert,
    Assignment,
    Away,
    Caller,
    Closure,
    Detour,
    Fired,
    Fitness,
    Incident,
    Page,
    Parting,
    Place,
    Progress,
    Task,
    UnitState,
)

Needs = tuple[Requirement, ...]

# A call begins and ends.


class CallOpened(NamedTuple):
    call: Incident


class CallClosed(NamedTuple):
    disposition: str
    call: Incident  # as it was left, for reopening


class CallReopened(NamedTuple):
    call: Incident


class CallWithdrawn(NamedTuple):
    """The command that opened it was taken back."""

    call: Incident


class CallRestored(NamedTuple):
    """A command that changed it was taken back."""

    call: Incident


class CallRenumbered(NamedTuple):
    """It was taken without the database, under a label that goes on standing for it."""

    label: str


# What is known of a call.


class CallEdited(NamedTuple):
    """None leaves a field as it is."""

    caller: str | None = None
    phone: str | None = None
    source: str | None = None
    priority: int | None = None
    apartment: str | None = None
    narrative: tuple[str, ...] | None = None


class NatureChanged(NamedTuple):
    nature: str
    description: str
    category: str
    priority: int
    response: str
    needs: Needs
    alarm: int | None = None


class CallMoved(NamedTuple):
    place: Place
    response: str
    needs: Needs
    hazards: tuple[str, ...]


class CallBooked(NamedTuple):
    due_at: float | None


class CallAbsorbed(NamedTuple):
    """It takes over from a duplicate."""

    marks: Mapping[str, float]
    narrative: tuple[str, ...] = ()
    warnings: Mapping[str, str] | None = None


class AidApproved(NamedTuple):
    approver: str
    assisting: str = ""


class Noted(NamedTuple):
    is_narrative: bool = False  # its text goes out with later pages


class EarlierCallsListed(NamedTuple):
    pass


class DoubtNoted(NamedTuple):
    pass


class EntryCorrected(NamedTuple):
    entry: int
    time: float | None


# What a call needs.


class SpecialCalled(NamedTuple):
    needs: Needs
    asked: Needs


class Balanced(NamedTuple):
    response: str
    needs: Needs
    asked: Needs | None = None
    alarm: int | None = None


class AlarmStruck(NamedTuple):
    alarm: int
    needs: Needs  # all of them are asked for
    response: str | None = None


class UnitsHeld(NamedTuple):
    needs: Needs


class ShortfallSet(NamedTuple):
    unfilled: tuple[str, ...]


class AdviceGiven(NamedTuple):
    rows: tuple[tuple[str, int, str, str], ...]  # each a unit, its seconds, its role and the reason


class AdviceOverridden(NamedTuple):
    recommended: tuple[str, ...]


class ScriptGiven(NamedTuple):
    tone: str


# The scene.


class MarkSet(NamedTuple):
    name: str
    warning: str = ""


class MarksCorrected(NamedTuple):
    marks: Mapping[str, float]


class CommandNamed(NamedTuple):
    name: str


class ChannelsSet(NamedTuple):
    channels: Mapping[str, str]
    chosen: tuple[str, ...] = ()  # the roles whose channel was chosen by hand, and so stays


class StagingSet(NamedTuple):
    where: str
    channels: Mapping[str, str]


class ModeSet(NamedTuple):
    mode: str


class ChecklistStarted(NamedTuple):
    tasks: tuple[Task, ...]


class TaskDone(NamedTuple):
    tasks: tuple[Task, ...]


class TimersSwitched(NamedTuple):
    stopped: tuple[str, ...]
    requested: str = ""  # a timer that starts now, though this kind of call would not have it


class TimerFired(NamedTuple):
    """A step of the call's timer or, if the event has a unit, of that assignment's."""

    name: str
    fired: Fired


class RuleFollowed(NamedTuple):
    actions: str


# Units.


class UnitAssigned(NamedTuple):
    role: str = ""
    eta_at: float | None = None
    travel_s: float = 0
    # These two are for reports, which must not depend on where the map has the station later.
    start: tuple[float, float, bool] | None = None
    station: str = ""
    stands_for: str = ""
    away: Away | None = None


class UnitTransferred(NamedTuple):
    """Its assignment goes, with its times, from a duplicate to the event's call."""


class StatusSet(NamedTuple):
    """A status that keeps the unit on its call."""

    status: str
    progress: Progress
    detail: str = ""
    until: float | None = None
    staffing: int | None = None
    hospital: Away | None = None


class UnitReleased(NamedTuple):
    """A status that takes the unit off its call, if it is on one."""

    status: str
    is_free: bool
    parting: Parting | None = None  # by default, served if it had arrived and dropped if not
    detail: str = ""
    until: float | None = None
    staffing: int | None = None
    fitness: Fitness | None = None
    away: Away | None = None


class UnitMovedUp(NamedTuple):
    bound_for: str
    detail: str
    covers: str
    keeps_own: bool
    away: Away | None = None
    relieves: tuple[str, ...] = ()


class UnitQuartered(NamedTuple):
    quarters: str
    status: str = ""  # empty if it stays as it is
    detail: str = ""
    until: float | None = None


class StatusTakenBack(NamedTuple):
    pass


class UnitRestored(NamedTuple):
    standing: UnitState


class AssignmentCorrected(NamedTuple):
    assignment: Assignment


class UnitOverdue(NamedTuple):
    """It has not answered in its time."""


class UnitReplaced(NamedTuple):
    """It has not answered, and another has been sent for it."""


class EtaSet(NamedTuple):
    eta_at: float | None
    travel_s: float
    detours: tuple[Detour, ...] = ()


class CoverSet(NamedTuple):
    station: str


class CrewSet(NamedTuple):
    staffing: int


class CrewsSet(NamedTuple):
    on_duty: Mapping[str, int]


class UnitsRenamed(NamedTuple):
    """A map release has renamed or dropped units. Only the first event with this id changes anything."""

    id: str
    release: int
    names: Mapping[str, str]  # from old to new: empty for a unit that is dropped, the same for a name used afresh

    def name_of(self, unit: str) -> str:
        """Returns what the unit is called afterwards."""
        return next((new for old, new in self.names.items() if new and old.upper() == unit.upper()), unit)


# The room.


class AlertRaised(NamedTuple):
    alert: Alert


class AlertRevised(NamedTuple):
    """It is reworded or put back, and makes no sound."""

    alert: Alert


class AlertAcknowledged(NamedTuple):
    alert: int


class AlertEnded(NamedTuple):
    alert: int


class Paged(NamedTuple):
    to: tuple[str, ...]
    addresses: tuple[str, ...] = ()


class PageDelivered(NamedTuple):
    page: str


class PageFailed(NamedTuple):
    page: str
    again: Page | None = None  # None if it is given up


class CallerRang(NamedTuple):
    caller: Caller


class ConditionsSet(NamedTuple):
    conditions: tuple[str, ...]


class ClosureSet(NamedTuple):
    closure: Closure


class ClosureLifted(NamedTuple):
    closure: int


class Reminded(NamedTuple):
    occasions: Mapping[str, str]  # by reminder


class CardChanged(NamedTuple):
    card: str  # the key that it is filed under


class CommandUndone(NamedTuple):
    """It marks the history. The events beside it put the state back."""

    command: str


class Unreadable(NamedTuple):
    """Stands in for an entry of the log that cannot be read."""

    kind: str
    why: str


CallChange = (
    CallEdited | NatureChanged | CallMoved | CallBooked | CallAbsorbed | AidApproved | SpecialCalled | Balanced
    | AlarmStruck | UnitsHeld | ShortfallSet | ScriptGiven | MarkSet | MarksCorrected | CommandNamed | ChannelsSet
    | StagingSet | ModeSet | ChecklistStarted | TaskDone | TimersSwitched | RuleFollowed
)  # fmt: skip
UnitChange = (
    UnitAssigned | UnitTransferred | StatusSet | UnitReleased | UnitMovedUp | UnitQuartered | StatusTakenBack
    | UnitRestored | AssignmentCorrected | UnitOverdue | UnitReplaced | EtaSet | CoverSet | CrewSet
)  # fmt: skip
RoomChange = (
    AlertRaised | AlertRevised | AlertAcknowledged | AlertEnded | Paged | PageDelivered | PageFailed | CallerRang
    | ConditionsSet | CrewsSet | ClosureSet | ClosureLifted | Reminded
)  # fmt: skip
# These are history, and change nothing.
Remark = EarlierCallsListed | DoubtNoted | EntryCorrected | AdviceGiven | AdviceOverridden | CardChanged | CommandUndone
Change = (
    CallOpened | CallClosed | CallReopened | CallWithdrawn | CallRestored | CallRenumbered | Noted | TimerFired
    | UnitsRenamed | Unreadable | CallChange | UnitChange | RoomChange | Remark
)  # fmt: skip
