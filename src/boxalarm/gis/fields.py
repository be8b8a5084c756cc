"""What a field is, and those that several layers share, with the names that other systems give them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boxalarm.geometry.layer import Column
from boxalarm.gis import values
from boxalarm.gis.sheet import heading_key


@dataclass(frozen=True)
class Field:
    """One thing that a row of a layer can say: how its column is recognised, and how its cells are read."""

    name: str
    known_as: str = ""  # other headings, the most trusted first
    read: values.Reader = values.text
    required: bool = False
    minor: bool = False  # a part or variant that few files have
    lenient: bool = False  # a bad cell is blanked, with a warning, and its row is kept
    joint: str = " "  # what a line break in a cell stands for
    looks_right: Callable[[str], bool] | None = None  # a column is recognised only if most of its values pass

    @property
    def headings(self) -> list[str]:
        """The headings that mean this field, as `heading_key` gives them, the most trusted first."""
        return list(dict.fromkeys(heading_key(word) for word in (*self.known_as.split(), self.name)))

    def blank_column(self, length: int) -> Column:
        """Returns a column of the value that an empty cell is read as."""
        blank = self.read("")
        return np.full(length, blank, dtype=object if isinstance(blank, str) else None)


def identifier(name: str, known_as: str) -> Field:
    """Returns a required field that holds an id, and whose most trusted heading is its own name."""
    return Field(name, f"{name} {known_as}", values.code, required=True)


def sides(name: str, known_as: str, read: values.Reader) -> tuple[Field, Field]:
    """Returns the field for the left side of a street, and the one for the right.

    In `known_as`, {s} stands for L or R, {side} for LEFT or RIGHT, and {lr} for LF or RT.
    """

    def one_side(side: str, *, letter: str, two_letters: str) -> Field:
        headings = known_as.format(s=letter, side=side, lr=two_letters)
        return Field(
            name=f"{side}_{name}",
            known_as=f"{side}_{name} {headings}",
            read=read,
            minor=name not in ("from", "to"),
            lenient=name in ("from", "to", "parity"),
        )

    return one_side("left", letter="l", two_letters="lf"), one_side("right", letter="r", two_letters="rt")


POSITION = (
    Field("lat", "lat latitude y point_y ycoord y_coordinate northing", values.coordinate),
    Field("lon", "lon long lng longitude x point_x xcoord x_coordinate easting", values.coordinate),
)
SHAPE = (Field("wkt", "wkt geometry the_geom geom shape", str, minor=True),)
STREET_PARTS = (
    Field("pre_modifier", "St_PreMod", minor=True),
    Field(
        "pre_direction",
        "St_PreDir di predir prefix_dir predirectional pre_dir dir prd st_prefix direction_prefix prefix",
        minor=True,
        looks_right=values.is_direction,
    ),
    Field("pre_type", "St_PreTyp pretype", minor=True),
    Field("pre_separator", "St_PreSep", minor=True),
    Field(
        "street_type",
        "St_PosTyp st_type street_type street_suffix suftype posttype sts suffix type code",
        minor=True,
        looks_right=values.is_street_type,
    ),
    Field(
        "post_direction",
        "St_PosDir postdir sufdir dir_suffix postdirectional pod suffix",
        minor=True,
        looks_right=values.is_direction,
    ),
    Field("post_modifier", "St_PosMod", minor=True),
    Field("legacy_pre_direction", "LSt_PreDir", minor=True),
    Field("legacy_street", "LSt_Name", minor=True),
    Field("legacy_type", "LSt_Typ LSt_Type", minor=True),
    Field("legacy_post_direction", "LSt_PosDir", minor=True),
    Field("local_street", "Local_St", minor=True),
)
STREET_NAMES = "St_Name street fullname full_street streetname stname road_name road rd_name"
COMMUNITY = Field(
    "community", "MSAGComm community msag_community comm city town municipality Inc_Muni A3", values.community
)
ESN = Field("esn", "esn esz", values.code)
ZIP = Field("zip", "zip zipcode postcode postal_code zip5", values.zip_code)
PARITY = values.choice({"": "", "O": "odd o", "E": "even e", "B": "both b all mixed", "Z": "zero z none n"})
ONEWAY = Field(
    "oneway",
    "oneway oneway_dir",
    values.choice({0: "no n b both 0 false two-way tw", 1: "yes y ft f 1 true with", -1: "tf t -1 reverse against"}),
)
CLASS = Field("class", "class roadclass mtfcc highway func_class fclass classcode", values.code)
ORDER = Field("order", read=values.choice({"": "", "closest": "closest", "card": "card", "margin": "margin"}))
IS_ROAD = Field("is_road", "roadflg", minor=True)
AREA_NAMES = "name DsplayName displayname label number id Agency_ID"
