"""Calls and assignments that another seat has ended, while this one knew that they were still going on."""

import math
from dataclasses import replace

from boxalarm.base.wording import listing
from boxalarm.dispatch import changes
from boxalarm.dispatch.merging.step import MergeStep


def reopen(step: MergeStep, number: str, why: str) -> bool:
    """Opens a call that another seat has closed, with the units that this seat still has at its scene.

    Returns False if the log does not say how it was left.
    """
    closing = step.last_closing(number)
    if closing is None or not isinstance(closing.change, changes.CallClosed | changes.CallWithdrawn):
        return False
    step.pending.emit(changes.CallReopened(closing.change.call), "Reopened", number)
    step.withdraw_alerts_of(closing.command)
    ours = step.before.assignments_on(step.event.incident)
    back = [
        each.unit
        for each in ours
        if each.has_arrived or each.unit.upper() in (step.event.unit.upper(), *step.last_seen.units_in_emergency)
        if step.shared.of(each.unit).since == closing.at
        if resume(step, each.unit, number)
    ]
    text = f"this call was closed {step.where_and_when(closing)}, but {why}. It is open again"
    text += f", with {listing(back)}." if back else "."
    if left := [each.unit for each in ours if each.unit not in back and step.end_of(each) == math.inf]:
        text += f" The closing released {listing(left)}: ask by radio."
    step.conflict(text, number)
    return True


def resume(step: MergeStep, unit: str, number: str) -> bool:
    """Puts the unit back on the assignment that this seat has it on to the end. Returns False if there is none."""
    standing = step.as_shared(step.before.of(unit))
    held = standing.assignment
    if held is None or step.end_of(held) < math.inf or step.shared.of(unit).assignment:
        return False
    call = step.shared.incidents[number]
    ended = tuple(each for each in call.ended if (each.unit, each.paged_at) != (held.unit, held.paged_at))
    step.pending.emit(changes.CallRestored(replace(call, ended=ended)), call=call)
    restored = replace(standing, assignment=replace(held, incident=number), before=None)
    step.pending.emit(changes.UnitRestored(restored), f"{unit} is still on this call", number, unit)
    return True
