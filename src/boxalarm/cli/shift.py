"""Commands that work a shift."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration
from boxalarm.centre.board import Boards, avl_health
from boxalarm.centre.service import Centre
from boxalarm.cli.ask import TAKES_COORDINATES, place_json
from boxalarm.cli.output import AsJson, Folder, emit, say, table, warn
from boxalarm.dispatch.clock import in_utc
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.timeline import wording_of
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import read_scenario

app = typer.Typer()


def _event_json(event: Event) -> dict[str, Any]:
    named = {"incident": event.incident or None, "unit": event.unit or None}
    return {"kind": event.kind, "at": in_utc(event.at), "text": event.text} | named


@app.command(context_settings=TAKES_COORDINATES)
def do(
    folder: Folder,
    command: Annotated[list[str], typer.Argument(help='A line of the console\'s command language, such as "help".')],
    as_json: AsJson = False,
) -> None:
    """Give one dispatch command. It is on disk before it is answered."""
    if unknown := [word for word in command if word.startswith("--")]:
        raise typer.BadParameter(f"There is no option {unknown[0]}.")
    with Centre(folder) as centre:
        decision = centre.do(" ".join(command))
        events = list(decision.events)
        # The command stands, whatever becomes of the timers.
        with suppress(BoxalarmError):
            events += centre.tick().events
    events = [event for event in events if event.text]
    if decision.is_queued:
        warn("The database cannot be reached. This is kept on this computer, and will be replayed when it is back.")
    if as_json:
        emit(
            {
                "incident": decision.incident or None,
                "events": list(map(_event_json, events)),
                "said": decision.said,
                "queued": decision.is_queued,
            }
        )
        return
    for line in (*(f"#{e.incident} " * bool(e.incident) + wording_of(e) for e in events), *decision.said):
        say(line)


@app.command()
def board(folder: Folder, as_json: AsJson = False) -> None:
    """The open incidents, the units and the alerts that are waiting."""
    with Centre(folder) as centre:
        found, health, avl = (
            Boards(centre).make(with_positions=False),
            centre.journal.log.feed_health(),
            avl_health(centre),
        )
    if found.trouble:
        warn(found.trouble)
    alerts = found.state.worst_first()
    if as_json:
        emit(
            {
                "incidents": [
                    {
                        "incident": row.call.id,
                        "units": row.units,
                        "nature": row.call.nature,
                        "priority": row.call.priority,
                        "alarm": row.call.alarm,
                        "phase": row.phase,
                        "since": in_utc(row.since),
                        "location": place_json(row.call.place),
                        "unfilled": row.call.unfilled,
                    }
                    for row in found.calls
                ],
                "units": [
                    {
                        "unit": u.unit,
                        "status": u.status,
                        "since": in_utc(u.since),
                        "incident": u.incident or None,
                        "station": u.station,
                        "gps_stale": u.unit.upper() in found.stale,
                    }
                    for u in found.units
                ],
                "alerts": [
                    {"alert": a.id, "level": a.level, "text": a.text, "incident": a.incident or None} for a in alerts
                ],
                "conditions": found.state.conditions,
                "closures": [{"closure": c.id, "label": c.label, "reason": c.reason} for c in found.state.closures],
                "pages_waiting": len(found.state.outbox),
                "feeds": health[1] if health else {},
                "offline": bool(found.trouble),
            }
        )
        return

    def age(since: float | None) -> str:
        return duration(found.now - since) if since and since <= found.now else ""

    say(f"{len(found.calls)} open" + "".join(f"; {name} is on" for name in found.state.conditions))
    table(
        ["#", "Priority", "Nature", "Location", "Phase", "For", "Units"],
        [
            (r.call.id, str(r.call.priority), r.call.nature, r.address, r.phase, age(r.since), " ".join(r.units))
            for r in found.calls
        ],
    )
    if health:
        say(f"{avl}: " + ", ".join(f"{count:,} {reason}" for reason, count in health[1].items()))
    table(["Alert", "#", "Text"], [(str(alert.id), alert.incident, alert.text) for alert in alerts])
    table(
        ["Unit", "Station", "Status", "For", "#", ""],
        [(u.unit, u.station, u.title, age(u.since), u.incident, u.detail) for u in found.units],
    )


@app.command()
def drill(folder: Folder, file: Annotated[Path, typer.Argument(help="A scenario.")], as_json: AsJson = False) -> None:
    """Play a scenario on a scripted clock, and check what it expects. The real log is not touched."""
    playing = Drill(folder, read_scenario(file))
    with playing.centre:
        for heard in playing.play():
            if as_json:
                emit({"seconds": heard.at_s, "command" if heard.is_command else "text": heard.text})
            else:
                say(f"{duration(heard.at_s):>8} {'' if heard.is_command else '    '}{heard.text}")
    if playing.failures:
        warn("\n".join(playing.failures))
        raise typer.Exit(1)
