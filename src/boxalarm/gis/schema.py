"""The layers that can be imported, their fields, and the names that other systems give those fields."""

from dataclasses import dataclass
from typing import Literal

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.gis import capabilities, rules, values
from boxalarm.gis.fields import (
    AREA_NAMES,
    CLASS,
    COMMUNITY,
    ESN,
    IS_ROAD,
    ONEWAY,
    ORDER,
    PARITY,
    POSITION,
    SHAPE,
    STREET_NAMES,
    STREET_PARTS,
    ZIP,
    Field,
    identifier,
    sides,
)
from boxalarm.gis.flows import FLOW_FIELDS


@dataclass(frozen=True)
class Schema:
    """What one kind of layer holds."""

    name: str
    title: str
    geometry: Literal["", "point", "line", "polygon"]
    own_fields: tuple[Field, ...]  # all but those that give a position
    layer_names: str = ""  # what other systems call it, in a file that has several layers or sheets
    strict: bool = False  # a bad row refuses the file: a missing unit or rule would change who is sent

    @property
    def fields(self) -> tuple[Field, ...]:
        """Its own fields, and then those by which a plain table can give its geometry."""
        if self.geometry == "point":
            return (*self.own_fields, *POSITION, *SHAPE)
        if self.geometry:
            return (*self.own_fields, *SHAPE)
        return self.own_fields

    @property
    def is_zones(self) -> bool:
        """Whether its polygons divide the ground between them, each under an id. Buildings only stand on it."""
        return self.geometry == "polygon" and self.name != "buildings"

    @property
    def id_name(self) -> str:
        """The name of its first field, which is the id in a layer that has ids."""
        return self.own_fields[0].name

    @property
    def stored_as(self) -> str:
        """The name of its table in a release."""
        return self.name.replace("-", "_")


ROAD_FIXES = ("street", "speed", "one-way", "two-way", "gate", "closed")
_LEFT_FROM, _RIGHT_FROM = sides(
    "from",
    "FromAddr_{s} {s}FROMADD {s}FROMHN {s}_from from_{s} from{side} {lr}_fadd {s}_f_add {s}_add_from {s}_low",
    values.range_end,
)
_LEFT_TO, _RIGHT_TO = sides(
    "to",
    "ToAddr_{s} {s}TOADD {s}TOHN {s}_to to_{s} to{side} {lr}_toadd {s}_t_add {s}_add_to {s}_high",
    values.range_end,
)
_TRAVEL_DIRECTIONS: dict[object, str] = {
    "": "both b",
    "N": "nb n north northbound",
    "S": "sb s south southbound",
    "E": "eb e east eastbound",
    "W": "wb w west westbound",
}
_ALL_SCHEMAS = (
    Schema(
        name="roads",
        title="Roads",
        geometry="line",
        own_fields=(
            Field("street", f"{STREET_NAMES} name"),
            CLASS,
            ONEWAY,
            Field("speed", "speed speedlimit maxspeed posted_speed", values.code),
            Field("alias", "alias alt_name"),
            IS_ROAD,
            *STREET_PARTS,
        ),
        layer_names="roadcenterline centerlines",
    ),
    Schema(
        name="road-fixes",
        title="Road fixes",
        geometry="line",
        own_fields=(
            Field("fix", read=values.choice({"": ""} | {name: name for name in ROAD_FIXES}), required=True),
            Field("name", "name street"),
            Field("speed", read=values.amount(most=200)),
            Field("note"),
        ),
        strict=True,
    ),
    Schema(
        name="stations",
        title="Stations",
        geometry="point",
        own_fields=(
            identifier("station", "station_id station_no station_number stn sta id number station_name name site_name"),
            Field("name", "name station_name site_name"),
            Field("address", "address full_address"),
            Field("turnout_s", "turnout_s turnout turnout_seconds", values.seconds),
        ),
        layer_names="firestations",
        strict=True,
    ),
    Schema(
        name="station-areas",
        title="Station areas",
        geometry="polygon",
        own_fields=(identifier("area", f"station_area first_due station {AREA_NAMES}"),),
        layer_names="firepolygon fire emspolygon",
    ),
    Schema(
        name="boxes",
        title="Boxes",
        geometry="polygon",
        own_fields=(identifier("box", f"box_id box_no box_number box_area {AREA_NAMES}"),),
    ),
    Schema(
        name="districts",
        title="Reporting districts",
        geometry="polygon",
        own_fields=(identifier("district", f"reporting_district district_id rd {AREA_NAMES}"),),
    ),
    Schema(
        name="jurisdictions",
        title="Jurisdictions",
        geometry="polygon",
        own_fields=(identifier("jurisdiction", f"agency department {AREA_NAMES}"),),
    ),
    Schema(
        name="service-areas",
        title="Service areas",
        geometry="polygon",
        own_fields=(identifier("area", f"service_area service {AREA_NAMES}"),),
        layer_names="emspolygon",
    ),
    Schema(
        name="centerlines",
        title="Street centerlines",
        geometry="line",
        own_fields=(
            Field("street", f"{STREET_NAMES} name"),
            _LEFT_FROM,
            _LEFT_TO,
            _RIGHT_FROM,
            _RIGHT_TO,
            Field("alias", "alias alt_name aka"),
            COMMUNITY,
            ESN,
            ZIP,
            ONEWAY,
            CLASS,
            *sides("parity", "Parity_{s} {s}_parity", PARITY),
            *sides(
                "community",
                "MSAGComm_{s} community_{s} {s}_community city_{s} {s}_city IncMuni_{s} A3_{s}",
                values.community,
            ),
            *sides("esn", "ESN_{s} {s}_esn esn_{side}", values.code),
            *sides("zip", "PostCode_{s} zip{s} zip_{side} {s}_zip", values.zip_code),
            IS_ROAD,
            *STREET_PARTS,
        ),
        layer_names="roadcenterline roadcenterlines",
    ),
    Schema(
        name="addresses",
        title="Address points",
        geometry="point",
        own_fields=(
            Field(
                "address",
                "address full_address fulladdr site_address street_address addr",
                looks_right=lambda cell: " " in cell,
            ),
            Field(
                "number",
                "Add_Number number house_number street_number addr_num address_number hno house_num address",
                values.code,
            ),
            Field("street", f"{STREET_NAMES} name"),
            Field("unit", "UnitValue unit apt apartment suite unit_number", values.code),
            COMMUNITY,
            ESN,
            ZIP,
            Field("place", "place LandmkName landmark business common_name place_name poi_name Site"),
            Field("number_prefix", "AddNum_Pre", minor=True),
            Field("building", "building bldg Structure", values.code, minor=True),
            Field("milepost", "milepost DistMarker", minor=True),
            Field("postal_community", "Post_Comm", minor=True),
            *STREET_PARTS,
            Field(
                "number_suffix",
                "AddNum_Suf street_number_suffix house_number_suffix hns suffix",
                values.code,
                minor=True,
            ),
        ),
        layer_names="sitestructureaddresspoint sitestructureaddresspoints addresspoints",
    ),
    Schema(
        name="msag",
        title="MSAG",
        geometry="",
        own_fields=(
            Field("street", STREET_NAMES, required=True),
            Field("low", "low low_range low_number range_low lo from", values.range_end, required=True),
            Field("high", "high high_range high_number range_high hi to", values.range_end, required=True),
            Field("parity", "parity o_e odd_even oeb eo side", PARITY),
            COMMUNITY,
            ESN,
            *STREET_PARTS,
        ),
    ),
    Schema(
        name="places",
        title="Common places",
        geometry="point",
        own_fields=(
            Field("name", "name place site_name common_name business LandmkName facility label", required=True),
            Field("address", "address full_address site_address"),
        ),
    ),
    Schema(
        name="hydrants",
        title="Hydrants",
        geometry="point",
        own_fields=(Field("name", "name hydrant hydrant_id facilityid id", values.code), *FLOW_FIELDS),
    ),
    Schema(
        name="buildings",
        title="Buildings",
        geometry="polygon",
        own_fields=(Field("name", "name building_name bldg_name bldgname label", values.code, lenient=True),),
        layer_names="building buildingfootprints footprints structures",
    ),
    Schema(
        name="aliases",
        title="Street aliases",
        geometry="",
        own_fields=(Field("alias", "alias aka alt_name", required=True), Field("street", STREET_NAMES, required=True)),
    ),
    Schema(
        name="markers",
        title="Mile markers and exits",
        geometry="point",
        own_fields=(
            Field("route", "route road highway street"),
            Field("mile", "mile milepost mm mp mile_marker", values.amount(most=9999)),
            Field("exit", "exit exit_number exit_no", values.code),
            Field("direction", "direction dir", values.choice(_TRAVEL_DIRECTIONS)),
        ),
    ),
    Schema(
        name="units",
        title="Units",
        geometry="",
        own_fields=(
            identifier("unit", "unit_id callsign apparatus id name"),
            identifier("station", "station_id quarters home_station stn sta"),
            Field("capabilities", "capabilities capability types type unit_type", values.words, required=True),
            Field("crew", "crew cross_staffed", values.code),
            Field("crews", read=values.whole(0, 99, default=1), minor=True),
            Field("staffing", "staffing staff personnel", values.whole(0, 99, default=0)),
            Field("min_crew", "min_crew minimum_crew min_staffing", values.whole(0, 99, default=0)),
            Field("serves", "serves service_area service_areas", rules.areas),
            Field("radio", "radio radio_id designation", values.code),
            Field("device", "device device_id avl_id", values.code),
            Field("formerly", "formerly renamed_from former_unit former_name", values.code),
        ),
        strict=True,
    ),
    Schema(
        name="responses",
        title="Responses",
        geometry="",
        own_fields=(
            identifier("response", "response_id response_plan plan assignment"),
            Field("capability", "capability capabilities type unit_type", capabilities.written),
            Field("count", "count qty quantity number", values.whole(0, 99, default=1)),
            Field("kind", "kind requirement", values.choice({"primary": "primary p", "secondary": "secondary s"})),
            Field("unit", "unit named_unit", values.code),
            Field("max_minutes", read=values.amount(most=600)),
            Field("max_miles", read=values.amount(most=1000)),
            Field("max_km", read=values.amount(most=1000), minor=True),
            Field("alarm", "alarm alarm_level level", values.whole(1, 20, default=1)),
            Field("no_hydrant_ft", read=values.length(most=99_999)),
            Field("no_hydrant_m", read=values.length(most=99_999), minor=True),
            ORDER,
            Field("margin_s", "margin_s margin", values.seconds),
        ),
        strict=True,
    ),
    Schema(
        name="natures",
        title="Natures",
        geometry="",
        own_fields=(
            identifier("nature", "nature_code code call_type incident_type"),
            Field("description", "description desc text name"),
            Field("response", "response response_id response_plan plan assignment", values.code),
            Field("refer_to", "refer_to refer", values.code),
            Field("priority", "priority pri", values.whole(0, 9, default=3)),
            Field("category", "category discipline", values.words),
            Field(
                "synonyms",
                "synonyms synonym keywords keyword aliases alias aka also_known_as other_names search_terms",
                values.phrases,
                joint=",",
                lenient=True,
            ),
        ),
        strict=True,
    ),
    Schema(
        name="runcards",
        title="Run cards",
        geometry="",
        own_fields=(
            Field("box", read=values.code),
            Field("district", read=values.code),
            Field("jurisdiction", read=values.code),
            Field("address"),
            Field("nature", read=values.code),
            Field("response", read=values.code),
            Field("alarm", "alarm alarm_level level", values.whole(0, 20, default=0)),
            Field("hours", "hours time time_of_day", rules.hours),
            Field("days", read=rules.days),
            Field("condition", read=values.words),
            Field("send", "send send_response", values.code),
            Field("capability", "capability type unit_type", capabilities.written),
            Field("units", "units line_up lineup", rules.names),
            ORDER,
            Field("map_page", "map_page page grid", values.code),
        ),
        strict=True,
    ),
    Schema(
        name="hazards",
        title="Premise hazards",
        geometry="",
        own_fields=(
            Field("address", "address location", required=True),
            Field("hazard", "hazard note warning text", required=True),
        ),
        strict=True,
    ),
    Schema(
        name="exceptions",
        title="Accepted findings",
        geometry="",
        own_fields=(Field("finding", required=True), Field("reason", required=True), Field("who"), Field("message")),
    ),
)
SCHEMAS = {schema.name: schema for schema in _ALL_SCHEMAS}


def schema_of(layer: str) -> Schema:
    """Returns the schema of a layer by its name, in either case and with hyphens or underscores."""
    try:
        return SCHEMAS[layer.lower().replace("_", "-")]
    except KeyError:
        raise BoxalarmError(f"There is no layer {layer}. The layers are {listing(list(SCHEMAS))}.") from None
