"""Ashby and Berwick: two made-up towns with one of each awkward thing. Positions are metres east and north.

Main St runs east from 0,0 through Ashby. Berwick is 6 km east, with a Main St of its own. I 80 runs along the south.
"""

import csv
import json
from itertools import pairwise

from boxalarm.geometry import plane
from boxalarm.gis.importer import Request
from boxalarm.gis.osm.extract import Extract, Way
from boxalarm.workbench.loading import create
from tests.sketch import lat_lon, osm_xml

# Name, points, the first house number (100 more at each point; evens on the right), community, alias.
STREETS = [
    ("MAIN ST", [(x, 0) for x in range(0, 2601, 200)], 0, "ASHBY", ""),
    ("COUNTY ROAD 12", [(2600, 0), (4000, 0), (6000, 0)], 4000, "ASHBY", "Old Post Rd"),
    ("MAIN ST", [(6000, 0), (6200, 0), (6400, 0)], 100, "BERWICK", "RT 422"),
    ("ALDER ST", [(200, 0), (200, 200), (200, 400)], 0, "ASHBY", ""),
    ("ALDER AVE", [(1000, 0), (1000, 200), (1000, 400)], 0, "ASHBY", ""),
    ("N HAVENRIDGE DR", [(400, 0), (400, 200), (400, 400)], 0, "ASHBY", ""),
    ("COLLEGE AVE", [(600, 0), (600, 200), (600, 400)], 0, "ASHBY", ""),
    ("GOSHEN RD", [(x, 200) for x in range(200, 1001, 200)], 0, "ASHBY", ""),
    ("OAK BLVD", [(x, 400) for x in range(200, 1001, 200)], 1100, "ASHBY", ""),
    ("03RD ST", [(800, 0), (800, 200), (800, 400)], 0, "ASHBY", ""),
    ("7TH ST NE", [(1200, 0), (1200, 200)], 0, "ASHBY", ""),
    ("H ST NE", [(1200, 200), (1400, 200)], 0, "ASHBY", ""),
    ("7TH ST NW", [(2200, 0), (2200, 200)], 0, "ASHBY", ""),
    ("H ST NW", [(2200, 200), (2400, 200)], 0, "ASHBY", ""),
    ("9TH AVE NE", [(1600, 0), (1600, 200)], 0, "ASHBY", ""),
    ("NE 45TH ST", [(1600, 200), (1800, 200)], 0, "ASHBY", ""),
    ("MARTIN LUTHER KING JR WAY S", [(200, 0), (200, -200)], 5900, "ASHBY", ""),
    ("ST PAUL ST", [(400, 0), (400, -200)], 0, "ASHBY", ""),
    ("N NORTH ST", [(600, 0), (600, -200)], 0, "ASHBY", ""),
    ("E ST", [(1400, 0), (1400, -200)], 0, "ASHBY", ""),
    ("EAST ST", [(1800, 0), (1800, -200)], 0, "ASHBY", ""),
    ("ELM AVE", [(800, 0), (800, -200)], 0, "ASHBY", ""),
    ("LEIGHTON RD", [(1000, 0), (1000, -200)], 0, "ASHBY", ""),
    ("FM 1488", [(2400, 0), (2400, -200)], 0, "ASHBY", ""),
    ("LEWIS AND CLARK BLVD", [(2600, 0), (2600, 200)], 0, "ASHBY", ""),
    ("MILL RD", [(6200, 200), (6200, 0), (6200, -1000), (6200, -1030)], 0, "BERWICK", ""),
    ("BRIDGE ST", [(0, 0), (0, -1000), (0, -1030)], 0, "ASHBY", ""),
]
# Number, street, position, unit, place.
ADDRESSES = [
    ("68", "Alder Street", (215, 130), "", ""),
    ("68", "Alder Avenue", (1015, 130), "", ""),
    ("21", "N Havenridge Dr", (385, 50), "", ""),
    ("12", "Main St", (30, -15), "", ""),
    ("12 1/2", "Main St", (40, -40), "", ""),
    ("12A", "Main St", (55, -15), "", ""),
    ("122", "Main St", (250, -15), "", ""),
    ("1222", "Main St", (2450, -15), "", ""),
    ("97-14", "Elm Ave", (815, -150), "", ""),
    ("350", "Goshen Rd", (900, 185), "", ""),
    ("350", "Goshen Rd", (250, 185), "", ""),
    ("140", "College Ave", (620, 280), "", "Fox Run Apartments"),
    *(("140", "College Ave", (620, 280), unit, "") for unit in ("1", "2", "10", "2B")),
    ("1250", "Oak Blvd", (500, 380), "", "Fox Hollow Apartments"),
    ("510", "Main St", (1050, -20), "STE 1", "Stop & Shop"),
    ("510", "Main St", (1050, -20), "STE 2", "<b>Bold</b> Coffee"),
    ("4050", "Old Post Rd", (3300, -20), "", ""),
    ("999", "Goshen Rd", (990, 215), "", ""),
]
TABLES = {
    "units": """unit,station,capabilities,crew,device
        E1,1,engine,,101
        L1,1,ladder jaws,,102
        M1,1,ambulance als,,103
        Q2,2,engine ladder,,201
        A2,2,ambulance
        BC2,2,chief
        E3,3,engine,vol
        T3,3,tanker,vol""",
    "responses": """response,capability,count,kind
        STILL,engine,1,primary
        BOX,engine,2,primary
        BOX,ladder,1,primary
        BOX,chief,1,primary
        ALS,ambulance,1,primary
        ALS,als,1,secondary
        HAZ,engine,1,primary
        HAZ,hazmat,1,primary""",
    "natures": """nature,description,response,priority,category
        TRASH,Trash fire,STILL,4,fire
        HOUSE,House fire,BOX,1,fire
        CHEST,Chest pain,ALS,2,medical
        SPILL,Chemical spill,HAZ,2,rescue""",
    "aliases": "alias,street\nThe Strip,Oak Blvd",
}
STATIONS = {"1": (100, 20), "2": (2300, 20), "3": (6300, 20)}
BOXES = {"0101": (-100, 700), "0102": (700, 1500), "0201": (1500, 5000), "0301": (5000, 6600)}


def xy(east, north):
    return plane.to_xy(*lat_lon(east, north))


def text(east, north):
    return "{:.6f},{:.6f}".format(*lat_lon(east, north))


def metres_from(place, east, north):
    return plane.distance_m(place.x, place.y, *xy(east, north))


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_geojson(path, features):
    def position(value):
        return [position(part) for part in value] if isinstance(value, list) else lat_lon(*value)[::-1]

    made = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": position(points)}}
        for properties, kind, points in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": made}), encoding="utf-8")


def strip(west, east):
    return [[(west, -1200), (east, -1200), (east, 600), (west, 600), (west, -1200)]]


def roads():
    extract, ids = Extract(), {}

    def nodes(points):
        for east, north in points:
            extract.lon_lat[ids.setdefault((east, north), len(ids) + 1)] = lat_lon(east, north)[::-1]
        return [ids[point] for point in points]

    ways = [({"highway": "residential", "name": name.title()}, points) for name, points, *_ in STREETS]
    along = (0, 1609, 3218, 4827, 6200)
    ways.append(({"highway": "motorway", "ref": "I 80"}, [(x, -1030) for x in along]))
    ways.append(({"highway": "motorway", "ref": "I 80"}, [(x, -1000) for x in reversed(along)]))
    extract.ways = {number: Way(tags, nodes(points)) for number, (tags, points) in enumerate(ways, 1)}
    for mile, east in enumerate(along[1:4], 122):
        extract.node_tags[ids[east, -1030]] = {"highway": "milestone", "distance": str(mile)}
    extract.node_tags[ids[6200, -1030]] = extract.node_tags[ids[6200, -1000]] = {
        "highway": "motorway_junction",
        "ref": "125",
    }
    return extract


def write_sources(folder):
    (folder / "roads.osm").write_text(osm_xml(roads()), encoding="utf-8")
    lines, msag = [], [("STREET", "LOW", "HIGH", "COMM", "O_E", "ESN")]
    for name, points, first, town, alias in STREETS:
        for block, pair in enumerate(pairwise(points)):
            low = first + 100 * block
            left = (0, 0) if name == "LEIGHTON RD" else (low + 1, low + 99)
            ends = dict(zip(("left_from", "left_to", "right_from", "right_to"), (*left, low, low + 98), strict=True))
            lines.append(({"street": name, "alias": alias, "community": town} | ends, "LineString", list(pair)))
        if name != "FM 1488":
            msag.append((name, first, low + 99, town, "B", "101" if town == "ASHBY" else "0202"))
    write_geojson(folder / "centerlines.geojson", lines)
    write_csv(folder / "msag.csv", [*msag, ("PAPER ST", 1, 99, "ASHBY", "B", "101")])
    rows = [(number, street, unit, place, *lat_lon(*at)) for number, street, at, unit, place in ADDRESSES]
    write_csv(folder / "addresses.csv", [("number", "street", "unit", "place", "lat", "lon"), *rows])
    write_csv(folder / "stations.csv", [("station", "lat", "lon"), *((s, *lat_lon(*at)) for s, at in STATIONS.items())])
    write_geojson(folder / "boxes.geojson", [({"box": b}, "Polygon", strip(*span)) for b, span in BOXES.items()])
    areas = {"1": (-100, 1500), "2": (1500, 5000), "3": (5000, 6600)}
    write_geojson(folder / "station-areas.geojson", [({"area": a}, "Polygon", strip(*s)) for a, s in areas.items()])
    districts = {"A": (-100, 5000), "B": (5000, 6600)}
    write_geojson(folder / "districts.geojson", [({"district": d}, "Polygon", strip(*s)) for d, s in districts.items()])
    write_geojson(folder / "hydrants.geojson", [({"name": f"H{x}"}, "Point", (x, 10)) for x in (200, 400, 600, 800)])
    write_geojson(
        folder / "places.geojson", [({"name": "Ashby High School", "address": "150 3rd St"}, "Point", (850, 300))]
    )
    for name, table in TABLES.items():
        write_table(folder / f"{name}.csv", table)


def write_table(path, table):
    write_csv(path, [line.strip().split(",") for line in table.strip().splitlines()])


def build(folder, *, without=(), **options):
    """Files that are in the folder already take the place of Ashby's own."""
    own = {path: path.read_bytes() for path in folder.iterdir()}
    write_sources(folder)
    for path, content in own.items():
        path.write_bytes(content)
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and path.stem not in without]
    create(folder / "workspace", requests=[Request(path.stem, [path]) for path in files], **options)
    return folder / "workspace"
