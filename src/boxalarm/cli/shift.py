"""Commands that work a shift."""

from contextlib import suppress
from typing import Annotated

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, Boards, avl_health
from boxalarm.centre.service import Centre
from boxalarm.cli.arguments import TAKES_COORDINATES, AsJson, Folder, refuse_options
from boxalarm.cli.json_forms import board_json, event_json
from boxalarm.cli.output import emit, say, table, warn
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.timeline import with_incident

app = typer.Typer()


@app.command(context_settings=TAKES_COORDINATES)
def do(
    folder: Folder,
    command: Annotated[list[str], typer.Argument(help='A line of the console\'s command language, such as "help".')],
    as_json: AsJson = False,
) -> None:
    """Give one dispatch command. It is on disk before it is answered."""
    refuse_options(command)
    with Centre(folder, is_short_lived=True) as centre:
        decision = centre.do(" ".join(command))
        events = list(decision.events)
        # The command stands, whatever becomes of the timers and the pages.
        with suppress(BoxalarmError):
            events += centre.tick().events
        if centre.journal.trouble and not decision.is_queued:
            warn(centre.journal.trouble)
        _show_done(decision, [event for event in events if event.text], as_json=as_json)
        if centre.journal.trouble and centre.state.outbox:
            _page_alone(centre)


def _page_alone(centre: Centre) -> None:
    """No gateway can see this seat's pages. If no console is open here to send them, the command does."""
    from boxalarm.gateway.pager import Pager

    with suppress(BoxalarmError):
        Pager(centre.journal, centre.policy.paging).send_what_waits()
    if failure := next((page.failure for page in centre.state.outbox.values() if page.failure), ""):
        warn(f"A page has not got through: {failure}. Use the radio.")


def _show_done(decision: Decision, events: list[Event], *, as_json: bool) -> None:
    if decision.is_queued:
        warn("The database cannot take this now. It is kept on this computer, and will be merged when it can.")
    if as_json:
        emit(
            {
                "incident": decision.incident or None,
                "events": [event_json(event) for event in events],
                "said": decision.said,
                "queued": decision.is_queued,
            }
        )
        return
    for event in events:
        say(with_incident(event))
    for line in decision.said:
        say(line)


@app.command()
def board(folder: Folder, as_json: AsJson = False) -> None:
    """The open incidents, the units and the alerts that stand."""
    with Centre(folder, is_short_lived=True) as centre:
        with suppress(BoxalarmError):  # a queue that cannot be merged is shown as it is
            centre.catch_up()
        found = Boards(centre).make(with_positions=False)
        feed_counts = centre.feed_counts()
        warning = centre.journal.warning
        avl = avl_health(centre)
    for text in filter(None, (found.trouble, warning)):
        warn(text)
    if as_json:
        emit(board_json(found, feed_counts or {}))
        return
    _show_calls(found)
    if feed_counts is not None:
        say(f"{avl}: " + ", ".join(f"{count:,} {reason}" for reason, count in feed_counts.items()))
    _show_alerts(found)
    _show_units(found)


def _age(since: float | None, now: float) -> str:
    return duration(now - since) if since and since <= now else ""


def _show_calls(found: Board) -> None:
    conditions = [f"{name} is on" for name in found.state.conditions]
    say("; ".join([f"{len(found.calls)} open", *conditions]))
    rows = []
    for row in found.calls:
        call = row.call
        age = _age(row.since, found.now)
        rows.append((call.id, str(call.priority), call.nature, row.address, row.phase, age, " ".join(row.units)))
    table(["#", "Priority", "Nature", "Location", "Phase", "For", "Units"], rows)


def _show_alerts(found: Board) -> None:
    rows = [
        (str(alert.id), alert.incident, f"{alert.kind}, seen" if alert.is_acknowledged else alert.kind, alert.text)
        for alert in found.state.worst_first()
    ]
    table(["Alert", "#", "Kind", "Text"], rows)


def _show_units(found: Board) -> None:
    rows = [
        (row.unit, row.station, row.title, _age(row.since, found.now), row.incident, row.detail) for row in found.units
    ]
    table(["Unit", "Station", "Status", "For", "#", ""], rows)
