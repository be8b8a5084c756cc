"""Which units a new map renames or drops, and refusing to lose one that is not idle."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from time import time
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Renaming
from boxalarm.dispatch.applying.to_names import is_idle
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.renaming import renaming_events, under_new_names
from boxalarm.dispatch.state import State
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import Release
from boxalarm.journal.opening import open_journal
from boxalarm.workbench.patches import Patch
from boxalarm.workspace.agency_tables import read_agency
from boxalarm.workspace.folder import Workspace

# From each name that a unit gives up to its new one, which is empty if the unit is dropped.
NewNames = Mapping[str, str]


class BusyUnit(NamedTuple):
    unit: str
    message: str


def read_renames(pairs: Iterable[str]) -> dict[str, str]:
    """Reads pairs such as E1=E101."""
    names: dict[str, str] = {}
    for pair in pairs:
        old, _, new = (" ".join(part.split()) for part in pair.partition("="))
        if not old or not new:
            raise BoxalarmError(f"--rename takes OLD=NEW, such as E1=E101, not {pair[:60]}.")
        if names.setdefault(old.upper(), new).upper() != new.upper():
            raise BoxalarmError(f"{old} is given two new names.")
    return names


def _ids(units: Layer) -> dict[str, str]:
    return {name.upper(): name for name in units.texts("unit").tolist()}


def new_names(live: Layer, units: Layer, *, told: NewNames, implied: NewNames) -> dict[str, str]:
    """Returns what becomes of the names in the `live` table, when `units` takes its place.

    What a person has `told` overrules what is `implied` by the formerly column, by edits or by a rollback.
    """
    before = _ids(live)
    after = _ids(units)
    for old, new in told.items():
        if old.upper() not in before:
            raise BoxalarmError(f"{old} cannot be renamed: the live map has no such unit.")
        if new.upper() not in after:
            raise BoxalarmError(f"{old} cannot be renamed {new}: the new units table has no {new}.")
    renamed: dict[str, str] = {}
    for pairs in (told.items(), implied.items()):
        renamed |= _one_to_one(pairs, before, after, settled=renamed)
    names = {before[old]: after[new] for old, new in renamed.items() if old != new}
    for name in before.keys() - renamed.keys():
        if name not in after or name in renamed.values():
            names[before[name]] = ""
    return dict(sorted(names.items()))


def _one_to_one(
    pairs: Iterable[tuple[str, str]], before: Mapping[str, str], after: Mapping[str, str], settled: Mapping[str, str]
) -> dict[str, str]:
    """Returns, in upper case, the pairs that fit both tables and that what is `settled` does not overrule."""
    found: dict[str, str] = {}
    for old, new in ((old.upper(), new.upper()) for old, new in pairs):
        if old in before and new in after and old not in settled and new not in settled.values():
            if new in found.values():
                raise BoxalarmError(f"Two units cannot both be renamed {after[new]}.")
            found[old] = new
    return found


def named_in_column(live: Layer, units: Layer) -> dict[str, str]:
    """Returns the renames in the formerly column, without those that it only goes on recording."""
    before = {name.upper(): formerly.upper() for name, formerly in live.rows("unit", "formerly")}
    after = _ids(units)
    rows = [(old.upper(), new.upper()) for new, old in units.rows("unit", "formerly") if old.upper() in before]
    pairs = [(old, new) for old, new in rows if before.get(new) != old and old != new]
    leaving = {old for old, _ in pairs}
    found: dict[str, str] = {}
    for old, new in pairs:
        # If both are there before and after, and the new name's holder goes nowhere, each is still itself.
        if new in before and old in after and new not in leaving:
            continue
        if found.setdefault(old, new) != new:
            raise BoxalarmError(f"{after[found[old]]} and {after[new]} cannot both be formerly {old}.")
    return found


def named_in_edits(start: NewNames, patches: Iterable[Patch]) -> dict[str, str]:
    """Returns those renames, followed by the changes of a unit's id that were made in the editor."""
    names = dict(start)
    fresh: set[str] = set()  # the units that the edits have added, which had no name before
    for patch in patches:
        if patch.layer != "units":
            continue
        gone = [row["unit"].upper() for _, row in patch.removed]
        come = [row["unit"].upper() for _, row in patch.added]
        if len(gone) != 1 or len(come) != 1:
            fresh |= set(come) - set(gone)
            names = {old: new for old, new in names.items() if new not in set(gone) - set(come)}
        elif gone[0] in fresh:
            fresh = fresh - set(gone) | set(come)
        elif gone != come:
            first = next((old for old, new in names.items() if new == gone[0]), gone[0])
            names[first] = come[0]
    return names


def named_back(renamings: Sequence[Renaming], to: int) -> dict[str, str]:
    """Returns the name that each renamed unit had in release `to`, by the name that it has now."""
    then: dict[str, str] = {}
    for renaming in renamings:
        if renaming.release > to:
            moved = {new.upper(): then.get(old.upper(), old) for old, new in renaming.names.items() if new}
            given_up = {old.upper() for old in renaming.names}
            # A name that is used again later is another unit's, which had none then.
            then = then | dict.fromkeys(given_up, "") | moved
    return {now: name for now, name in then.items() if name}


def busy_units(workspace: Workspace, live: Release, names: NewNames) -> Iterator[BusyUnit]:
    """Yields each unit that would be dropped, and that is not idle at this moment."""
    dropped = [old for old, new in names.items() if not new]
    if not dropped:
        return
    with closing(open_journal(workspace)) as journal:
        state = under_new_names(journal.state, read_agency(live))
    policy = workspace.policy()
    for unit in dropped:
        if not is_idle(state, unit):
            message = (
                f"{unit} is {_doing(state, unit, policy)}, and the new units table leaves it out. Wait until it is "
                f"available in its own quarters, or give its new name: in the formerly column, or with --rename "
                f"{unit}=NEW."
            )
            yield BusyUnit(unit, message)


def _doing(state: State, unit: str, policy: Procedures) -> str:
    standing = state.of(unit)
    if unit.upper() in state.units_in_emergency:
        return "in an emergency"
    if standing.incident:
        return f"on incident {standing.incident}"
    if standing.status != "available":
        return policy.status(standing.status).title.lower()
    if standing.quarters or standing.bound_for:
        return f"moved up to station {standing.bound_for or standing.quarters}"
    return f"covering station {standing.covers}"


def refuse_if_busy(workspace: Workspace, live: Release, names: NewNames) -> None:
    if busy := list(busy_units(workspace, live, names)):
        others = f" The same goes for {', '.join(each.unit for each in busy[1:])}." if busy[1:] else ""
        raise BoxalarmError(f"Not published: {busy[0].message}{others}")


def log_new_names(workspace: Workspace) -> None:
    """Logs the live map's names at once, if this login may. If not, the next command or tick of any seat does."""
    agency = read_agency(workspace.live())
    with suppress(BoxalarmError), closing(open_journal(workspace)) as journal:
        journal.commit(lambda state: Decision(renaming_events(state, agency, time()), (), ""), who="timer")
