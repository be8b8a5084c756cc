"""What a seat entered alone, under the names that a map release has given its units meanwhile."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from boxalarm.dispatch.applying.to_names import renamed_event, renamings_applied, with_new_names
from boxalarm.dispatch.changes import UnitsRenamed
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.state import State
from boxalarm.dispatch.world import Archive


def with_shared_names(entries: Sequence[Entered], shared: State, log: Archive) -> list[Entered]:
    """Returns the entries as if their author had known of every renaming that the shared log has."""
    missed: list[UnitsRenamed] = []
    renamed = []
    for entry in entries:
        base = entry.base
        if base:
            missed = _logged(renamings_applied(shared) - renamings_applied(base), log)
            base = reduce(with_new_names, missed, base)
        events = []
        for event in entry.events:
            if isinstance(event.change, UnitsRenamed):  # from here on, the author knew of it
                missed = [each for each in missed if each.id != event.change.id]
            events.append(reduce(renamed_event, missed, event))
        renamed.append(replace(entry, base=base, events=events))
    return renamed


def _logged(ids: set[str], log: Archive) -> list[UnitsRenamed]:
    """Returns the renamings with those ids, the oldest first."""
    found: dict[str, UnitsRenamed] = {}
    for event in log.backwards() if ids else ():
        if isinstance(event.change, UnitsRenamed) and event.change.id in ids:
            found[event.change.id] = event.change
            if len(found) == len(ids):
                break
    return list(found.values())[::-1]
