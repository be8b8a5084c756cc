"""From the stored tables to the agency's rules."""

import math
from dataclasses import fields
from typing import Any

from boxalarm.base.wording import FOOT_M, MILE_M
from boxalarm.dispatch.agency import Agency, CardRow, Nature, Order, Requirement, Station, Unit
from boxalarm.geometry.layer import Layer
from boxalarm.gis.drawing import spots
from boxalarm.gis.release import Release


def _given(*choices: tuple[float, float]) -> float | None:
    """The first value that is filled in, times its factor."""
    return next((value * factor for value, factor in choices if not math.isnan(value)), None)


def _records(layer: Layer) -> list[dict[str, Any]]:
    return [dict(zip(layer.columns, row, strict=True)) for row in layer.rows(*layer.columns)]


def read_agency(release: Release) -> Agency:
    layer = release.read("stations")
    stations = {
        row["station"].upper(): Station(
            row["station"], x, y, row["name"], row["address"], _given((row["turnout_s"], 1))
        )
        for row, (x, y) in zip(_records(layer), spots(layer, "station").xy.tolist(), strict=True)
    }
    rows = _records(release.read("units"))
    crews = {row["crew"].upper(): row["crews"] for row in sorted(rows, key=lambda row: row["crews"])}
    units = {
        row["unit"].upper(): Unit(
            id=row["unit"],
            station=stations[home].id if (home := row["station"].upper()) in stations else row["station"],
            capabilities=frozenset(row["capabilities"].split()),
            crew=row["crew"].upper(),
            crews=crews[row["crew"].upper()],
            staffing=row["staffing"],
            min_crew=row["min_crew"],
            serves=frozenset(filter(None, row["serves"].upper().split(","))),
            radio=row["radio"],
            device=row["device"],
        )
        for row in rows
    }
    responses: dict[str, tuple[Requirement, ...]] = {}
    orders: dict[str, Order] = {}
    for row in _records(release.read("responses")):
        name = row["response"].upper()
        need = Requirement(
            capability=row["capability"],
            count=row["count"],
            primary=row["kind"] == "primary",
            unit=row["unit"],
            max_s=_given((row["max_minutes"], 60)),
            max_m=_given((row["max_miles"], MILE_M), (row["max_km"], 1000)),
            alarm=row["alarm"],
            hydrant_beyond_m=_given((row["no_hydrant_ft"], FOOT_M), (row["no_hydrant_m"], 1)),
        )
        responses[name] = (*responses.get(name, ()), need)
        margin_s = _given((row["margin_s"], 1))
        if row["order"] or margin_s is not None:
            orders[name] = Order(row["order"] or "margin", margin_s)
    natures = release.read("natures").rows("nature", "response", "description", "priority", "category", "refer_to")
    return Agency(stations, units, responses, {row[0].upper(): Nature(*row) for row in natures}, orders)


def card_rows(layer: Layer) -> list[CardRow]:
    return [CardRow(*row) for row in layer.rows(*(field.name for field in fields(CardRow)))]
