"""The command that shows, changes and prints run cards."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.loading_qt import importing_qt
from boxalarm.cli.output import answer, emit, progress_bar, say, table, warn
from boxalarm.dispatch.agency import CardRow
from boxalarm.journal.copies import sound_workspace
from boxalarm.workbench import proposals
from boxalarm.workbench.box_card import (
    SETTING_FIELDS,
    WHEN_FIELDS,
    BoxCard,
    CardUnit,
    StationTimes,
    read_card,
    settings_text,
    typed_cells,
    when_text,
)
from boxalarm.workbench.card_editing import CardEditor
from boxalarm.workbench.checks.idle_checks import follows_cards
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.drive_times import Disagreement, DriveTimes
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace

app = typer.Typer()
Many = list[str] | None


@dataclass(frozen=True)
class _Changes:
    """What the options ask to have done to each box."""

    line_ups: Mapping[str, str]
    sorted_line_ups: Sequence[str]
    settings: Mapping[str, str]
    when: Mapping[str, str]

    def __bool__(self) -> bool:
        return bool(self.line_ups or self.sorted_line_ups or self.settings)

    def make(self, editor: CardEditor) -> None:
        for capability, units in self.line_ups.items():
            cells = {**self.when, "capability": capability}
            if units:
                editor.put_line_up(editor.find_line_up(cells), cells | {"units": units})
            elif row := editor.find_line_up(cells):
                editor.remove_line_up(row)
        for capability in self.sorted_line_ups:
            cells = {**self.when, "capability": capability}
            if row := editor.find_line_up(cells):
                editor.set_units(row, editor.card.by_drive_time(row))
            else:
                editor.put_line_up(None, cells)
        for name, text in self.settings.items():
            editor.set_setting(name, text, self.when)


def _pairs(option: str, given: Many, example: str, names: Sequence[str] = ()) -> dict[str, str]:
    """Reads NAME=VALUE options. With `names`, no other name is taken."""
    pairs = {}
    for pair in given or ():
        name, sign, value = pair.partition("=")
        name = name.strip().lower()
        if not sign or not name:
            raise typer.BadParameter(f"{option} takes a pair such as {example}, not {pair[:40]}.")
        if names and name not in names:
            raise typer.BadParameter(f"{option} takes {listing(names, joint='or')}, not {name[:40]}.")
        if name in pairs:
            raise typer.BadParameter(f"{option} names {name[:40]} twice.")
        pairs[name] = value.strip()
    return pairs


def _disagreements_json(found: Sequence[Disagreement]) -> list[dict[str, Any]]:
    return [asdict(each) | {"seconds_lost": round(each.seconds_lost, 1)} for each in found]


def _when_json(row: CardRow) -> dict[str, str]:
    return {name: text for name, text in typed_cells(row, WHEN_FIELDS).items() if text}


def _unit_json(unit: CardUnit) -> dict[str, Any]:
    return unit._asdict() | {"seconds": None if unit.seconds is None else round(unit.seconds, 1)}


def _card_json(card: BoxCard) -> dict[str, Any]:
    line_ups = [
        {"capability": row.capability, "when": _when_json(row), "units": list(map(_unit_json, card.listed(row)))}
        for row in card.line_ups
    ]
    settings = [{"when": _when_json(row), **typed_cells(row, SETTING_FIELDS)} for row in card.settings]
    return {"box": card.box, "line_ups": line_ups, "settings": settings}


def _show_card(card: BoxCard) -> None:
    say(f"Box {card.box}" if card.rows else f"Box {card.box} has no card of its own.")
    rows = []
    for row in card.line_ups:
        for place, unit in enumerate(card.listed(row)):
            heading = (row.capability, when_text(row)) if place == 0 else ("", "")
            rows.append((*heading, *unit.cells(), unit.note))
    table(["Line-up", "When", "Unit", "Station", "Time", "Note"], rows)
    for row in card.settings:
        say(f"{when_text(row) or 'Always'}: {settings_text(row)}")


def _drive_times(draft: Draft) -> tuple[dict[str, StationTimes], list[Disagreement]]:
    """Returns the times to each box and the disagreements, or none of either for a map that cannot give them."""
    try:
        with progress_bar() as progress:
            times = DriveTimes(draft.atlas(), progress)
            return times.orders(), times.disagreements()
    except BoxalarmError as why:
        warn(f"No drive times: {why}")
        return {}, []


def _work_on_boxes(workspace: Workspace, boxes: Sequence[str], changes: _Changes, as_json: bool) -> None:
    draft = Draft(workspace)
    names = list(dict.fromkeys(read_card(draft, box).box for box in boxes))
    times, disagreements = _drive_times(draft)
    editors = {name: CardEditor(draft, name, times.get(name)) for name in names}
    for editor in editors.values():
        changes.make(editor)  # to every box before any is saved, so that a refusal changes nothing
    edits = [editor.save().title for editor in editors.values() if editor.is_changed]
    shown = [editor.card for editor in editors.values()]
    if as_json:
        fields: dict[str, Any] = {"boxes": [_card_json(card) for card in shown], "edits": edits}
        emit(fields if changes else fields | {"disagreements": _disagreements_json(disagreements)})
        return
    for card in shown:
        _show_card(card)
    if changes:
        say("It is in the draft." if edits else "That changes nothing.")
    else:
        say("This is the card in the draft, with any changes that are not yet published.")
    atlas = draft.atlas()
    if any(card.line_ups for card in shown) and not follows_cards(atlas, card_rows(atlas.release.read("runcards"))):
        warn('No line-up is used while the policy has order = "closest".')


@app.command()
def cards(
    folder: Folder,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Print the live cards instead, with maps.")] = None,
    box: Annotated[Many, typer.Option("--box", metavar="BOX", help="Show, change or print this one's card.")] = None,
    line_up: Annotated[
        Many, typer.Option(metavar="CAPABILITY=UNITS", help="Set a line-up, in the draft. No units removes it.")
    ] = None,
    sort: Annotated[
        Many, typer.Option(metavar="CAPABILITY", help="Order a line-up by drive time, or make one of the fastest.")
    ] = None,
    settings: Annotated[
        Many, typer.Option("--set", metavar="FIELD=VALUE", help="Set send, order or map_page. No value clears it.")
    ] = None,
    when: Annotated[
        Many, typer.Option(metavar="FIELD=VALUE", help="Which calls the changes are for, such as nature=HOUSE.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the boxes whose card disagrees with the roads, show or change a box's card, or print the cards."""
    changes = _Changes(
        line_ups=_pairs("--line-up", line_up, 'engine="E1 E3"'),
        sorted_line_ups=sort or (),
        settings=_pairs("--set", settings, "map_page=14C", SETTING_FIELDS),
        when=_pairs("--when", when, "nature=HOUSE", WHEN_FIELDS),
    )
    if changes and (pdf or not box):
        raise typer.BadParameter("--line-up, --sort and --set need --box, and do not go with --pdf.")
    if changes.when and not changes:
        raise typer.BadParameter("--when goes with --line-up, --sort or --set.")
    workspace = sound_workspace(folder)
    if pdf:
        with importing_qt(windowed=False):
            from boxalarm.ui.printing.box_cards import print_cards

        with progress_bar() as progress:
            pages = print_cards(workspace, pdf, box or [], progress)
        answer(as_json, f"Saved {counted(pages, 'card')} in {pdf}.", cards=pages)
    elif box:
        _work_on_boxes(workspace, box, changes, as_json)
    else:
        _list_disagreements(workspace, as_json)


def _list_disagreements(workspace: Workspace, as_json: bool) -> None:
    with progress_bar() as progress:
        found = proposals.disagreements(workspace, progress)
    if as_json:
        emit({"disagreements": _disagreements_json(found)})
    else:
        table(Disagreement.HEADINGS, [each.cells() for each in found])
        say(f"{counted(len(found), 'line-up')} would be sooner with another unit first.")
