"""An entry of the log.

An event carries the values that it sets, never the rule that chose them, so a log replays the same under any later
policy, map or version.
"""

from dataclasses import dataclass

from boxalarm.dispatch import changes
from boxalarm.dispatch.changes import Change, Unreadable

# The kinds that scripts see in `--json`. One may cover several changes.
_KINDS: dict[str, tuple[type, ...]] = {
    "opened": (changes.CallOpened,),
    "closed": (changes.CallClosed, changes.CallWithdrawn),
    "reopened": (changes.CallReopened,),
    "restored": (changes.CallRestored, changes.UnitRestored),
    "renumbered": (changes.CallRenumbered,),
    "edited": (changes.CallEdited,),
    "nature": (changes.NatureChanged,),
    "relocated": (changes.CallMoved,),
    "booked": (changes.CallBooked,),
    "merged": (changes.CallAbsorbed,),
    "aid": (changes.AidApproved,),
    "note": (changes.Noted,),
    "earlier": (changes.EarlierCallsListed,),
    "unverified": (changes.DoubtNoted,),
    "correction": (changes.EntryCorrected, changes.StatusTakenBack, changes.AssignmentCorrected, changes.CommandUndone),
    "special": (changes.SpecialCalled,),
    "balanced": (changes.Balanced,),
    "alarm": (changes.AlarmStruck,),
    "hold": (changes.UnitsHeld,),
    "shortfall": (changes.ShortfallSet,),
    "advice": (changes.AdviceGiven,),
    "override": (changes.AdviceOverridden,),
    "script": (changes.ScriptGiven,),
    "mark": (changes.MarkSet, changes.MarksCorrected),
    "command": (changes.CommandNamed,),
    "channel": (changes.ChannelsSet,),
    "staging": (changes.StagingSet,),
    "mode": (changes.ModeSet,),
    "checklist": (changes.ChecklistStarted,),
    "done": (changes.TaskDone,),
    "timer": (changes.TimersSwitched, changes.TimerFired),
    "rule": (changes.RuleFollowed,),
    "assigned": (changes.UnitAssigned, changes.UnitTransferred),
    "status": (changes.StatusSet, changes.UnitReleased, changes.UnitQuartered),
    "moveup": (changes.UnitMovedUp,),
    "overdue": (changes.UnitOverdue,),
    "replaced": (changes.UnitReplaced,),
    "eta": (changes.EtaSet,),
    "cover": (changes.CoverSet,),
    "crew": (changes.CrewSet, changes.CrewsSet),
    "renamed": (changes.UnitsRenamed,),
    "alert": (changes.AlertRaised,),
    "revised": (changes.AlertRevised,),
    "acknowledged": (changes.AlertAcknowledged,),
    "ended": (changes.AlertEnded,),
    "page": (changes.Paged,),
    "delivered": (changes.PageDelivered,),
    "undelivered": (changes.PageFailed,),
    "ali": (changes.CallerRang,),
    "condition": (changes.ConditionsSet,),
    "closure": (changes.ClosureSet, changes.ClosureLifted),
    "reminder": (changes.Reminded,),
    "cards": (changes.CardChanged,),
}
_KIND_OF = {change: kind for kind, of_kind in _KINDS.items() for change in of_kind}
NOT_PEOPLE = ("timer", "pager", "ALI", "drill crew", "drill dispatcher")
_BY_MACHINE = ("cards", "delivered", "undelivered", "ali", "renumbered", "renamed")


@dataclass(frozen=True)
class Event:
    """One change, with when it happened, what it was about, and its words."""

    change: Change
    at: float
    text: str = ""  # for people. Bookkeeping has none, and stays out of the timeline
    incident: str = ""
    unit: str = ""
    position: int = 0  # these are given by the log
    who: str = ""
    seat: str = ""
    command: str = ""  # the same for all the events of one command

    @property
    def kind(self) -> str:
        return self.change.kind if isinstance(self.change, Unreadable) else _KIND_OF[type(self.change)]

    @property
    def is_by_person(self) -> bool:
        """Whether a dispatcher's command gave it. In a centre `who` is always a login, so `seat` names a timer."""
        return self.who not in NOT_PEOPLE and not self.seat.endswith("(timer)") and self.kind not in _BY_MACHINE

    def is_from(self, seat: str) -> bool:
        """Whether it was entered at that seat. The log may have a remark in brackets after the seat's name."""
        return self.seat == seat or self.seat.startswith(f"{seat} (")
