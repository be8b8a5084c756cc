"""The figures that set the two sizes of county apart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CountyPlan:
    columns: int
    """Survey sections from west to east."""
    rows: int
    towns: int
    """Not counting the county seat."""
    seat_radius_m: float
    suburb_radius_m: float
    arterial_every: int
    """One section line in this many carries a through road."""
    bridges: int
    lot_spacing_m: float
    """Between addresses along one side of a suburban street."""
    name_rings: int
    """Subdivisions this many sections further out may use a street name again, with higher house numbers.

    At least 4, since the numbers in one section can span nearly four sections' worth of blocks.
    """
    stations: int
    boxes: int
    districts: int

    @property
    def scale(self) -> float:
        """Returns how far the river, the freeway and the railway are stretched from their county-sized courses."""
        return self.columns / 20


PLANS = {
    "county": CountyPlan(
        columns=20,
        rows=16,
        towns=5,
        seat_radius_m=1500,
        suburb_radius_m=5250,
        arterial_every=3,
        bridges=4,
        lot_spacing_m=112,
        name_rings=11,
        stations=12,
        boxes=100,
        districts=24,
    ),
    "metro": CountyPlan(
        columns=66,
        rows=60,
        towns=16,
        seat_radius_m=3900,
        suburb_radius_m=42000,
        arterial_every=3,
        bridges=11,
        lot_spacing_m=165,
        name_rings=4,
        stations=130,
        boxes=2100,
        districts=300,
    ),
}
