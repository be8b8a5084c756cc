"""Commands that ask the map a question."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, duration
from boxalarm.centre.advice import Advice
from boxalarm.centre.service import Centre
from boxalarm.cli.arguments import TAKES_COORDINATES, AsJson, Folder, refuse_options
from boxalarm.cli.json_forms import Json, advice_json, candidate_json, nearby_json
from boxalarm.cli.output import emit, say, table, warn
from boxalarm.geometry import plane
from boxalarm.gis.batch_file import read_batch
from boxalarm.gis.values import coordinate
from boxalarm.roads.router import Route
from boxalarm.store.event_log import BRIEF_PATIENCE_S

app = typer.Typer()
_WORTH_A_HIERARCHY = 25  # routes
_NEXT_UP = 2  # how many units are listed after the last one that is sent

Location = Annotated[str | None, typer.Argument(help="What a call-taker would type, or LAT,LON.", show_default=False)]
Batch = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A CSV of questions; every row is answered, in order.")
]
Pick = Annotated[int | None, typer.Option(metavar="N", help="Use the Nth candidate of a location that is in doubt.")]


def _opened(folder: Path, *, is_short_lived: bool = False) -> Centre:
    """A question is answered from this seat's own copies, if a shared database does not answer at once."""
    centre = Centre(folder, is_short_lived=is_short_lived, patience_s=BRIEF_PATIENCE_S)
    if centre.journal.trouble:
        with suppress(BoxalarmError):
            centre.catch_up()
    if centre.journal.trouble:
        warn(centre.journal.trouble)
    return centre


def _check_one_source(typed: Sequence[str | None], batch: Path | None) -> None:
    """Refuses anything but all of the arguments, or a batch and none of them."""
    refuse_options(typed)
    given = [word for word in typed if word is not None]
    wanted = 0 if batch else len(typed)
    if len(given) != wanted:
        raise typer.BadParameter("Give either the arguments or --batch FILE.")


def _answer_batch(
    rows: Sequence[tuple[str, Sequence[str]]], answer: Callable[..., None], *, as_json: bool, blank: Json
) -> None:
    """Answers each row. For one that is refused, scripts get `blank` and the error, so that the lines stay in step."""
    for where, cells in rows:
        try:
            answer(*cells)
        except BoxalarmError as error:
            warn(f"{where}: {error}")
            if as_json:
                emit(blank | {"error": f"{where}: {error}"})


def _read_routing_batch(centre: Centre, batch: Path, columns: Sequence[str]) -> list[tuple[str, Sequence[str]]]:
    rows = read_batch(batch, columns)
    if len(rows) > _WORTH_A_HIERARCHY:
        centre.speed_up(background=False)
    return rows


def _candidate_cells(number: int, candidate: Candidate) -> list[str]:
    lat, lon = candidate.lat_lon
    return [
        str(number),
        candidate.label,
        "" if candidate.kind == "place" else candidate.place,
        candidate.community,
        candidate.esn,
        candidate.box,
        candidate.station_area,
        candidate.district,
        " / ".join(candidate.cross_streets),
        f"{lat:.5f},{lon:.5f}",
    ]


def _show_candidates(text: str, found: Answer) -> None:
    say(f"{text}: {found.status}. {found.problem.message}" if found.problem else f"{text}: {found.status}")
    table(
        ["", "Location", "Place", "Community", "ESN", "Box", "Station", "District", "Cross streets", "Position"],
        [_candidate_cells(number, candidate) for number, candidate in enumerate(found.candidates, 1)],
    )


@app.command(context_settings=TAKES_COORDINATES)
def geocode(
    folder: Folder,
    location: Location = None,
    fix: Annotated[str | None, typer.Option(metavar="LAT,LON", help="Warn if the caller's phone is far away.")] = None,
    batch: Batch = None,
    as_json: AsJson = False,
) -> None:
    """Find a location, or what is near a position. Batch column: location."""
    phone = parse_coordinates(fix) if fix else None
    if fix and not phone:
        raise typer.BadParameter("--fix takes LAT,LON.")

    def answer(text: str) -> None:
        found = centre.geocode(text)
        best = found.candidates[0] if found.candidates else None
        around = centre.surroundings(best.x, best.y) if best else None
        warning = centre.fix_warning(best, *plane.to_xy(*phone)) if best and phone else ""
        if as_json:
            emit(
                {
                    "typed": text,
                    "status": found.status,
                    "problem": asdict(found.problem) if found.problem else None,
                    "candidates": [candidate_json(place) for place in found.candidates],
                    "nearby": nearby_json(around) if around else None,
                    "fix_warning": warning or None,
                }
            )
            return
        _show_candidates(text, found)
        if best and around:
            nearby = around.lines(best.kind, bool(best.number), metric=centre.policy.metric)
            for line in (*nearby, *best.notes, *around.notes):
                say(line)
        if warning:
            say(warning)

    with _opened(folder) as centre:
        _check_one_source([location], batch)
        if batch:
            rows = read_batch(batch, ["location"])
            _answer_batch(rows, answer, as_json=as_json, blank={"status": "none", "candidates": []})
        elif location is not None:
            answer(location)


def _position(lat: str, lon: str) -> str:
    try:
        return f"{coordinate(lat or '?'):.8f},{coordinate(lon or '?'):.8f}"
    except ValueError as expected:
        raise BoxalarmError(f'"{lat}" and "{lon}" should each be {expected}.') from None


@app.command(context_settings=TAKES_COORDINATES)
def route(
    folder: Folder,
    start: Annotated[str | None, typer.Argument(metavar="FROM", show_default=False)] = None,
    end: Annotated[str | None, typer.Argument(metavar="TO", show_default=False)] = None,
    batch: Batch = None,
    as_json: AsJson = False,
) -> None:
    """The travel time and distance between two locations. Batch columns: from_lat from_lon to_lat to_lon."""

    def answer(start: str, end: str) -> None:
        found = centre.route(centre.locate(start), centre.locate(end))
        if found:
            _show_route(centre, found, as_json)
        elif as_json:
            emit({"seconds": None, "seconds_p90": None, "meters": None, "via": []})
        else:
            say("There is no route.")

    def answer_row(from_lat: str, from_lon: str, to_lat: str, to_lon: str) -> None:
        answer(_position(from_lat, from_lon), _position(to_lat, to_lon))

    with _opened(folder) as centre:
        _check_one_source([start, end], batch)
        if batch:
            rows = _read_routing_batch(centre, batch, ["from_lat", "from_lon", "to_lat", "to_lon"])
            _answer_batch(rows, answer_row, as_json=as_json, blank={"seconds": None, "meters": None})
        elif start is not None and end is not None:
            answer(start, end)


def _show_route(centre: Centre, found: Route, as_json: bool) -> None:
    via = centre.streets_along(found)
    p90_s = centre.p90_s(found)
    if as_json:
        emit(
            {
                "seconds": round(found.travel_s, 1),
                "seconds_p90": None if p90_s is None else round(p90_s, 1),
                "meters": round(found.length_m, 1),
                "via": via,
            }
        )
        return
    text = duration(found.travel_s)
    if p90_s is not None:
        text += f" (90% within {duration(p90_s)})"
    text += f", {distance(found.length_m, metric=centre.policy.metric)}"
    if via:
        text += f", via {', '.join(via)}"
    say(text)


def _show_advice(advice: Advice, *, everyone: bool) -> None:
    chosen = advice.recommendation
    place = advice.place
    where = f"{place.label} {place.community}".strip()
    if place.box:
        where += f", box {place.box}"
    say(f"{advice.nature} at {where}: {' '.join(chosen.units) or 'no units'}")
    last_sent = max((index for index, row in enumerate(chosen.ranking) if row.role), default=0)
    shown = chosen.ranking if everyone else chosen.ranking[: last_sent + 1 + _NEXT_UP]
    rows = []
    for row in shown:
        p90_s = advice.p90_s(row)
        rows.append((row.role, row.unit, duration(row.seconds), duration(p90_s) if p90_s else "", row.reason))
    table(["Send", "Unit", "Time", "90%", "Why"], rows)
    for row in chosen.unavailable:
        say(f"Not free: {row.unit}. {row.reason}")
    for shortfall in chosen.unfilled:
        say(f"UNFILLED {shortfall.capability}: {shortfall.reason}")
    if place.doubt:
        say(f"Not verified. {place.doubt}")
    for note in advice.notes:
        say(note)


@app.command(context_settings=TAKES_COORDINATES)
def recommend(
    folder: Folder,
    nature: Annotated[str | None, typer.Argument(help="A code from the natures table.", show_default=False)] = None,
    location: Location = None,
    pick: Pick = None,
    everyone: Annotated[bool, typer.Option("--all", help="List the farther units too.")] = False,
    batch: Batch = None,
    as_json: AsJson = False,
) -> None:
    """Rank the units for a call and pick its response. Batch columns: nature location."""

    def answer(code: str, text: str) -> None:
        advice = centre.recommend(centre.nature(code), centre.locate(text, pick))
        if as_json:
            emit(advice_json(advice))
        else:
            _show_advice(advice, everyone=everyone)

    with _opened(folder, is_short_lived=True) as centre:
        _check_one_source([nature, location], batch)
        if batch:
            rows = _read_routing_batch(centre, batch, ["nature", "location"])
            _answer_batch(rows, answer, as_json=as_json, blank={"ranking": [], "units": [], "unfilled": []})
        elif nature is not None and location is not None:
            answer(nature, location)
