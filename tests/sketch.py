"""Tiny maps drawn in text.

Each letter or digit is a node; every other character is decoration. A column is 50 m and a row 100 m. A way is named
by the letters that it runs through.
"""

import math
from xml.sax.saxutils import quoteattr

from boxalarm.geometry import plane
from boxalarm.gis.network import with_ranks
from boxalarm.gis.osm.extract import Extract, Member, Relation, Way
from boxalarm.gis.osm.road_layers import road_layers
from boxalarm.roads.graph import build_graph
from boxalarm.roads.profile import Profile
from boxalarm.roads.router import Router
from boxalarm.roads.snapping import Spot

LAT, LON = 40.0, -75.0


def lat_lon(east_m, north_m):
    return LAT + north_m / 111_035, LON + east_m / (111_474 * math.cos(math.radians(LAT)))


def router_of(extract, **profile):
    layers, _ = road_layers(extract)
    roads = with_ranks(layers["roads"])
    return Router(build_graph(roads, layers["road_controls"], layers["road_restrictions"], Profile(**profile)))


def tags_of(text):
    return dict(pair.split("=", 1) for pair in text.split(", ") if pair)


class Sketch:
    def __init__(self, drawing, ways, *, nodes=None, turns=(), **profile):
        """`ways` maps letters to "key=value, key=value". A turn is (rule, from, via..., to)."""
        self.at = {
            mark: lat_lon(column * 50, -row * 100)
            for row, line in enumerate(drawing.splitlines())
            for column, mark in enumerate(line)
            if mark.isalnum()
        }
        ways = dict.fromkeys(ways.split(), "") if isinstance(ways, str) else ways
        ids = {name: number for number, name in enumerate(ways, 1)}
        self.extract = Extract(
            lon_lat={ord(mark): (lon, lat) for mark, (lat, lon) in self.at.items()},
            node_tags={ord(mark): tags_of(tags) for mark, tags in (nodes or {}).items()},
            ways={ids[n]: Way({"highway": "residential"} | tags_of(t), list(map(ord, n))) for n, t in ways.items()},
        )
        for number, (rule, first, *via, last) in enumerate(turns, 1):
            middle = [Member("w", ids[part], "via") if part in ids else Member("n", ord(part), "via") for part in via]
            members = [Member("w", ids[first], "from"), *middle, Member("w", ids[last], "to")]
            self.extract.relations[number] = Relation({"type": "restriction"} | tags_of(f"restriction={rule}"), members)
        self.router = router_of(self.extract, **profile)

    def spot(self, mark, **known):
        return Spot(*plane.to_xy(*self.at[mark]), **known)

    def text(self, mark):
        return "{:.7f},{:.7f}".format(*self.at[mark])

    def route(self, start, end):
        start, end = (self.spot(spot) if isinstance(spot, str) else spot for spot in (start, end))
        return self.router.route(self.router.origin(start), self.router.destination(end))

    def passes(self, start, end):
        """The letters that the route goes through; None without a route."""
        if (route := self.route(start, end)) is None:
            return None
        letters = {(round(s.x), round(s.y)): m for m in self.at if m.isalpha() for s in [self.spot(m)]}
        seen = [letters.get((round(x), round(y)), "") for x, y in route.xy.tolist()]
        return "".join(mark for before, mark in zip(["", *seen], seen, strict=False) if mark != before)


def osm_xml(extract, order=("node", "way", "relation")):
    def tags(pairs):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in pairs.items())

    kinds = {"n": "node", "w": "way"}
    parts = {
        "node": [
            f'<node id="{id_}" lat="{lat:.7f}" lon="{lon:.7f}">{tags(extract.node_tags.get(id_, {}))}</node>'
            for id_, (lon, lat) in extract.lon_lat.items()
        ],
        "way": [
            f'<way id="{id_}">' + "".join(f'<nd ref="{node}"/>' for node in way.nodes) + f"{tags(way.tags)}</way>"
            for id_, way in extract.ways.items()
        ],
        "relation": [
            f'<relation id="{id_}">'
            + "".join(f'<member type="{kinds[m.kind]}" ref="{m.ref}" role="{m.role}"/>' for m in relation.members)
            + f"{tags(relation.tags)}</relation>"
            for id_, relation in extract.relations.items()
        ],
    }
    return '<osm version="0.6">\n' + "\n".join(line for kind in order for line in parts[kind]) + "\n</osm>\n"
