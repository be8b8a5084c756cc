"""Commands that ask the map a question."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from boxalarm.address.answers import Candidate
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.address.surroundings import Landmark, Surroundings
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, duration
from boxalarm.centre.advice import Advice
from boxalarm.centre.service import Centre
from boxalarm.cli.output import AsJson, Folder, emit, say, table, warn
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane
from boxalarm.gis.batch_file import read_batch
from boxalarm.gis.values import coordinate

app = typer.Typer()
# A latitude south of the equator begins with a minus sign, and is no option.
TAKES_COORDINATES = {"ignore_unknown_options": True}
_WORTH_A_HIERARCHY = 25

Location = Annotated[str | None, typer.Argument(help="What a call-taker would type, or LAT,LON.", show_default=False)]
Batch = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A CSV of questions; every row is answered, in order.")
]
Pick = Annotated[int | None, typer.Option(metavar="N", help="Use the Nth candidate of a location that is in doubt.")]


def _answer_each(
    centre: Centre,
    typed: Sequence[str | None],
    batch: Path | None,
    columns: Sequence[str],
    answer: Callable[..., None],
    blank: dict[str, Any] | None,
) -> None:
    """`blank` is the JSON for a row that is refused; None when the output is for people."""
    if unknown := [word for word in typed if word and word.startswith("--")]:
        raise typer.BadParameter(f"There is no option {unknown[0]}.")
    if any(word is not None for word in typed) if batch else None in typed:
        raise typer.BadParameter("Give either the arguments or --batch FILE.")
    if not batch:
        answer(*typed)
        return
    rows = read_batch(batch, columns)
    if len(rows) > _WORTH_A_HIERARCHY and list(columns) != ["location"]:
        centre.speed_up(background=False)
    for where, cells in rows:
        try:
            answer(*cells)
        except BoxalarmError as error:
            warn(f"{where}: {error}")
            if blank is not None:
                emit(blank | {"error": f"{where}: {error}"})


def candidate_json(place: Candidate) -> dict[str, Any]:
    lat, lon = place.lat_lon
    fields = {name: value if value != "" else None for name, value in asdict(place).items() if name not in ("x", "y")}
    return fields | {"lat": round(lat, 7), "lon": round(lon, 7)}


def place_json(place: Place) -> dict[str, Any]:
    names = (
        "label",
        "typed",
        "kind",
        "number",
        "street",
        "community",
        "esn",
        "box",
        "station_area",
        "district",
        "doubt",
    )
    lat, lon = plane.to_lat_lon(place.x, place.y)
    return {name: getattr(place, name) or None for name in names} | {"lat": round(lat, 7), "lon": round(lon, 7)}


def _landmark_json(near: Landmark | None) -> dict[str, Any] | None:
    if near is None:
        return None
    lat, lon = plane.to_lat_lon(near.x, near.y)
    where = {"lat": round(lat, 7), "lon": round(lon, 7), "meters": round(near.distance_m, 1)}
    return {"label": near.label, "direction": near.direction} | where


def _nearby_json(around: Surroundings) -> dict[str, Any]:
    return {
        "address": _landmark_json(around.address),
        "intersection": _landmark_json(around.intersection),
        "hydrants": [_landmark_json(hydrant) for hydrant in around.hydrants],
        "out_of_area": around.out_of_area,
        "notes": around.notes,
    }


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
        found, geocoder, metric = centre.geocode(text), centre.atlas.geocoder, centre.policy.metric
        best = found.candidates[0] if found.candidates else None
        around = geocoder.around(best.x, best.y) if best else None
        warning = geocoder.fix_warning(best, *plane.to_xy(*phone)) if best and phone else ""
        if as_json:
            emit(
                {
                    "typed": text,
                    "status": found.status,
                    "problem": found.problem and asdict(found.problem),
                    "candidates": [candidate_json(place) for place in found.candidates],
                    "nearby": around and _nearby_json(around),
                    "fix_warning": warning or None,
                }
            )
            return
        say(f"{text}: {found.status}" + (f". {found.problem.message}" if found.problem else ""))
        table(
            ["", "Location", "Place", "Community", "ESN", "Box", "Station", "District", "Cross streets", "Position"],
            (
                (
                    *(str(number), c.label, "" if c.kind == "place" else c.place, c.community, c.esn, c.box),
                    *(c.station_area, c.district, " / ".join(c.cross_streets), "{:.5f},{:.5f}".format(*c.lat_lon)),
                )
                for number, c in enumerate(found.candidates, 1)
            ),
        )
        if best and around:
            for line in (
                *around.lines(best.kind, bool(best.number), metric=metric),
                *best.notes,
                *around.notes,
                *filter(None, [warning]),
            ):
                say(line)

    with Centre(folder) as centre:
        _answer_each(
            centre, [location], batch, ["location"], answer, {"status": "none", "candidates": []} if as_json else None
        )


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

    def answer(*cells: str) -> None:
        texts = cells if len(cells) == 2 else (_position(*cells[:2]), _position(*cells[2:]))
        found = centre.route(*map(centre.locate, texts))
        via = centre.streets_along(found) if found else []
        margin_s = centre.policy.roads.fitted.margin_s(found.travel_s) if found else None
        if as_json:
            emit(
                {
                    "seconds": found and round(found.travel_s, 1),
                    "seconds_p90": round(found.travel_s + margin_s, 1) if found and margin_s is not None else None,
                    "meters": found and round(found.length_m, 1),
                    "via": via,
                }
            )
        elif found:
            length = distance(found.length_m, metric=centre.policy.metric)
            late = "" if margin_s is None else f" (90% within {duration(found.travel_s + margin_s)})"
            say(f"{duration(found.travel_s)}{late}, {length}" + (f", via {', '.join(via)}" if via else ""))
        else:
            say("There is no route.")

    with Centre(folder) as centre:
        columns = ["from_lat", "from_lon", "to_lat", "to_lon"]
        _answer_each(
            centre, [start, end], batch, columns, answer, {"seconds": None, "meters": None} if as_json else None
        )


def advice_json(advice: Advice) -> dict[str, Any]:
    chosen = advice.recommendation
    return {
        "nature": advice.nature,
        "response": advice.response,
        "location": place_json(advice.place),
        "ranking": [
            row._asdict()
            | {"seconds": round(row.seconds, 1), "travel_s": round(row.travel_s, 1), "seconds_p90": advice.p90_s(row)}
            for row in chosen.ranking
        ],
        "units": chosen.units,
        "unfilled": [asdict(shortfall) for shortfall in chosen.unfilled],
        "unavailable": [{"unit": row.unit, "reason": row.reason} for row in chosen.unavailable],
        "notes": advice.notes,
    }


def show_advice(advice: Advice, *, everyone: bool = False) -> None:
    chosen, place = advice.recommendation, advice.place
    where = f"{place.label} {place.community}".strip() + (f", box {place.box}" if place.box else "")
    say(f"{advice.nature} at {where}: {' '.join(chosen.units) or 'no units'}")
    last = max((place for place, row in enumerate(chosen.ranking) if row.role), default=0)
    rows = chosen.ranking if everyone else chosen.ranking[: last + 3]
    late = {row.unit: duration(p90_s) for row in rows if (p90_s := advice.p90_s(row))}
    table(
        ["Send", "Unit", "Time", "90%", "Why"],
        [(r.role, r.unit, duration(r.seconds), late.get(r.unit, ""), r.reason) for r in rows],
    )
    for row in chosen.unavailable:
        say(f"Not free: {row.unit}. {row.reason}")
    for shortfall in chosen.unfilled:
        say(f"UNFILLED {shortfall.capability}: {shortfall.reason}")
    for note in (*([f"Not verified. {place.doubt}"] if place.doubt else []), *advice.notes):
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
            show_advice(advice, everyone=everyone)

    with Centre(folder) as centre:
        blank: dict[str, Any] = {"ranking": [], "units": [], "unfilled": []}
        _answer_each(centre, [nature, location], batch, ["nature", "location"], answer, blank if as_json else None)
