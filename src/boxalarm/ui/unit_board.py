"""The units, by station."""

from boxalarm.dispatch.model import Agency
from boxalarm.ui.entries import Entry


def unit_entries(agency: Agency) -> list[Entry]:
    entries = []
    for home in dict.fromkeys([*(s.id for s in agency.stations.values()), *(u.station for u in agency.units.values())]):
        station = agency.stations.get(home.upper())
        if units := [unit for unit in agency.units.values() if unit.station == home]:
            entries.append(Entry((station.title if station else f"{home} (not on the map)").upper(), is_heading=True))
            entries += [Entry(" ".join(sorted(unit.capabilities)), tag=unit.id, key=unit.id) for unit in units]
    return entries
