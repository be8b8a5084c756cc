"""What a field is, and those that several layers share, with the names that other systems give them."""

from collections.abc import Callable
from dataclasses import dataclass

from boxalarm.gis import values
from boxalarm.gis.sheet import heading_key


@dataclass(frozen=True)
class Field:
    name: str
    known_as: str = ""  # other headings, the most trusted first
    read: values.Reader = values.text
    required: bool = False
    minor: bool = False  # a part or variant that few files have
    lenient: bool = False  # a bad cell is blanked, with a warning, and its row is kept
    looks_right: Callable[[str], bool] | None = None  # a column is recognised only if most of its values pass

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading_key(word) for word in (*self.known_as.split(), self.name)))


def identifier(name: str, known_as: str) -> Field:
    return Field(name, f"{name} {known_as}", values.code, required=True)


def sides(name: str, known_as: str, read: values.Reader) -> tuple[Field, ...]:
    """Takes headings with {s} for L or R, {side} for LEFT or RIGHT, and {lr} for LF or RT."""
    return tuple(
        Field(
            f"{side}_{name}",
            f"{side}_{name} " + known_as.format(s=side[0], side=side, lr=lr),
            read,
            minor=name not in ("from", "to"),
            lenient=name in ("from", "to", "parity"),
        )
        for side, lr in (("left", "lf"), ("right", "rt"))
    )


POSITION = (
    Field("lat", "lat latitude y point_y ycoord y_coordinate northing", values.coordinate),
    Field("lon", "lon long lng longitude x point_x xcoord x_coordinate easting", values.coordinate),
)
SHAPE = (Field("wkt", "wkt geometry the_geom geom shape", str, minor=True),)
_LOOKS = {
    "pre_direction": values.is_direction,
    "post_direction": values.is_direction,
    "street_type": values.is_street_type,
}
STREET_PARTS = tuple(
    Field(name, known_as, minor=True, looks_right=_LOOKS.get(name))
    for name, known_as in (
        ("pre_modifier", "St_PreMod"),
        (
            "pre_direction",
            "St_PreDir di predir prefix_dir predirectional pre_dir dir prd st_prefix direction_prefix prefix",
        ),
        ("pre_type", "St_PreTyp pretype"),
        ("pre_separator", "St_PreSep"),
        ("street_type", "St_PosTyp st_type street_type street_suffix suftype posttype sts suffix type code"),
        ("post_direction", "St_PosDir postdir sufdir dir_suffix postdirectional pod suffix"),
        ("post_modifier", "St_PosMod"),
        ("legacy_pre_direction", "LSt_PreDir"),
        ("legacy_street", "LSt_Name"),
        ("legacy_type", "LSt_Typ LSt_Type"),
        ("legacy_post_direction", "LSt_PosDir"),
        ("local_street", "Local_St"),
    )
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
ORDER = Field("order", "", values.choice({"": "", "closest": "closest", "card": "card", "margin": "margin"}))
IS_ROAD = Field("is_road", "roadflg", minor=True)
AREA_NAMES = "name DsplayName displayname label number id Agency_ID"
