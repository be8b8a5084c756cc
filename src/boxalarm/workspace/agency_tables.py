"""From the stored tables to the agency's rules."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from boxalarm.base.wording import FOOT_M, MILE_M
from boxalarm.dispatch.agency import Agency, CardRow, Nature, Order, Renaming, Requirement, Station, Unit
from boxalarm.geometry.layer import Layer
from boxalarm.gis.drawing import spots
from boxalarm.gis.release import Release


def _given(value: float, factor: float = 1) -> float | None:
    """Returns a cell's number in our own units, or None for a cell that was left empty."""
    return None if math.isnan(value) else value * factor


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _records(layer: Layer) -> list[dict[str, Any]]:
    return [dict(zip(layer.columns, row, strict=True)) for row in layer.rows(*layer.columns)]


def _stations(layer: Layer) -> dict[str, Station]:
    positions = spots(layer, "station").xy.tolist()
    return {
        row["station"].upper(): Station(
            id=row["station"], x=x, y=y, name=row["name"], address=row["address"], turnout_s=_given(row["turnout_s"])
        )
        for row, (x, y) in zip(_records(layer), positions, strict=True)
    }


def _units(layer: Layer, stations: dict[str, Station]) -> dict[str, Unit]:
    rows = _records(layer)
    # Where the units of one crew give different numbers of crews, the largest counts.
    crews = {row["crew"].upper(): row["crews"] for row in sorted(rows, key=lambda row: row["crews"])}
    units = {}
    for row in rows:
        home = stations.get(row["station"].upper())
        units[row["unit"].upper()] = Unit(
            id=row["unit"],
            station=home.id if home else row["station"],
            capabilities=frozenset(row["capabilities"].split()),
            crew=row["crew"].upper(),
            crews=crews[row["crew"].upper()],
            staffing=row["staffing"],
            min_crew=row["min_crew"],
            serves=frozenset(filter(None, row["serves"].upper().split(","))),
            radio=row["radio"],
            device=row["device"],
        )
    return units


def _requirement(row: dict[str, Any]) -> Requirement:
    return Requirement(
        capability=row["capability"],
        count=row["count"],
        primary=row["kind"] == "primary",
        unit=row["unit"],
        max_s=_given(row["max_minutes"], 60),
        max_m=_first(_given(row["max_miles"], MILE_M), _given(row["max_km"], 1000)),
        alarm=row["alarm"],
        hydrant_beyond_m=_first(_given(row["no_hydrant_ft"], FOOT_M), _given(row["no_hydrant_m"])),
    )


def _natures(layer: Layer) -> dict[str, Nature]:
    rows = layer.rows("nature", "response", "description", "priority", "category", "refer_to", "synonyms")
    return {
        code.upper(): Nature(
            code=code,
            response=response,
            description=description,
            priority=priority,
            category=category,
            refer_to=refer_to,
            synonyms=tuple(synonyms.split(", ")) if synonyms else (),
        )
        for code, response, description, priority, category, refer_to, synonyms in rows
    }


def read_renamings(release: Release) -> tuple[Renaming, ...]:
    rows = release.read("renamings").rows(*Renaming._fields)
    return tuple(Renaming(identity, number, json.loads(names)) for identity, number, names in rows)


def renamings_layer(renamings: Sequence[Renaming]) -> Layer:
    rows = [(each.id, each.release, json.dumps(each.names)) for each in renamings]
    return Layer.from_rows(list(Renaming._fields), rows)


def read_agency(release: Release) -> Agency:
    stations = _stations(release.read("stations"))
    responses: dict[str, tuple[Requirement, ...]] = {}
    orders: dict[str, Order] = {}
    for row in _records(release.read("responses")):
        name = row["response"].upper()
        responses[name] = (*responses.get(name, ()), _requirement(row))
        margin_s = _given(row["margin_s"])
        if row["order"] or margin_s is not None:
            orders[name] = Order(row["order"] or "margin", margin_s)
    return Agency(
        stations=stations,
        units=_units(release.read("units"), stations),
        responses=responses,
        natures=_natures(release.read("natures")),
        orders=orders,
        release=release.number,
        renamings=read_renamings(release),
    )


def card_rows(layer: Layer) -> list[CardRow]:
    columns = [field.name for field in fields(CardRow)]
    return [CardRow(*row) for row in layer.rows(*columns)]
