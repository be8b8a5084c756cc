"""One map release, loaded part by part as it is needed. So is the geocoder's code, which most commands never use."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

import numpy as np

from boxalarm.address.gazetteer import SOURCES, Gazetteer
from boxalarm.address.territory import Territory
from boxalarm.address.vocabulary import Vocabulary
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress
from boxalarm.dispatch.agency import Agency
from boxalarm.geometry.footprints import Footprints
from boxalarm.geometry.layer import Layer
from boxalarm.geometry.plane import project
from boxalarm.geometry.scene import Scene
from boxalarm.gis import drawing
from boxalarm.gis.cache import MappedFile, cached
from boxalarm.gis.release import Release
from boxalarm.gis.road_fixes import ROAD_LAYERS, with_fixes
from boxalarm.roads.graph import RoadGraph, build_graph
from boxalarm.roads.router import Router
from boxalarm.roads.stretches import Stretches, cut_stretches
from boxalarm.workspace.agency_tables import read_agency
from boxalarm.workspace.folder import imagery_in
from boxalarm.workspace.policy import Policy

if TYPE_CHECKING:
    from boxalarm.address.geocoder import Geocoder

T = TypeVar("T")
_GAZETTEER_VERSION = 2  # part of its cache's name: raise it whenever the same map would give other arrays
_AREAS = {
    "box": ("boxes", "box"),
    "station area": ("station_areas", "area"),
    "district": ("districts", "district"),
    "jurisdiction": ("jurisdictions", "jurisdiction"),
    "service area": ("service_areas", "area"),
}


class _Recipe(NamedTuple):
    """How one cached part is made, and what it must be made again after."""

    layers: tuple[str, ...]
    settings: object
    make: Callable[[], object]


class Atlas:
    """One release of the map under one policy, with its geocoder, its router and its tables."""

    def __init__(self, release: Release, policy: Policy, *caches: Path, is_short_lived: bool = False) -> None:
        """Caches are looked for in each of the folders, and new ones go in the first. The last is the workspace's."""
        self._stored = release
        if is_short_lived:
            release.keep_open()
        self.release = with_fixes(release, metric=policy.metric)
        self.policy = policy
        self.vocabulary = Vocabulary(policy.geocoding.abbreviations)
        self.mapped_files: list[MappedFile] = []  # the caches that are in use
        self._caches = caches
        self._is_short_lived = is_short_lived
        self._recipes: dict[type, _Recipe] = {
            RoadGraph: _Recipe(ROAD_LAYERS, policy.roads, self._build_graph),
            Gazetteer: _Recipe(SOURCES, (_GAZETTEER_VERSION, policy.geocoding.abbreviations), self._build_gazetteer),
            Scene: _Recipe(drawing.SOURCES, drawing.VERSION, self._build_scene),
            Footprints: _Recipe(drawing.BUILDING_SOURCES, None, self._pack_buildings),
            Stretches: _Recipe((*ROAD_LAYERS, *SOURCES), policy.roads, self._cut_stretches),
        }

    def _build_graph(self) -> RoadGraph:
        roads, controls, restrictions = self._layers(ROAD_LAYERS).values()
        return build_graph(roads, controls, restrictions, self.policy.roads)

    def _build_gazetteer(self) -> Gazetteer:
        from boxalarm.address.build import build_gazetteer

        return build_gazetteer(self._layers(SOURCES), self.vocabulary)

    def _build_scene(self) -> Scene:
        return drawing.build_scene(self.release)

    def _pack_buildings(self) -> Footprints:
        return drawing.footprints(self.release)

    def _cut_stretches(self) -> Stretches:
        return cut_stretches(self.roads().graph, self.gazetteer.points.xy)

    def _layers(self, names: tuple[str, ...]) -> dict[str, Layer]:
        return {name: self.release.read(name) for name in names}

    def _derived(self, kind: type[T], *, load: bool = True) -> T:
        recipe = self._recipes[kind]
        revisions = [self.release.layers[name].revision for name in recipe.layers if name in self.release.layers]
        depends_on = (revisions, recipe.settings)
        make = cast(Callable[[], T], recipe.make)
        return cast(T, cached(self._caches, kind, depends_on, make, load=load, on_mapped=self.mapped_files.append))

    def prepare(self, progress: Progress) -> None:
        """Makes the caches that are missing, so that no console waits for them."""
        steps = {
            RoadGraph: "Building the road graph",
            Gazetteer: "Indexing addresses",
            Scene: "Preparing the map",
            Footprints: "Preparing the buildings",
        }
        for number, (kind, step) in enumerate(steps.items()):
            if kind is RoadGraph and not self.release.count("roads"):
                continue
            progress(step, number / len(steps))
            self._derived(kind, load=False)

    def scene(self) -> Scene:
        """Returns the cached scene, with the parts that can change without it."""
        workspace_folder = self._caches[-1].parent
        return replace(
            self._derived(Scene),
            buildings=self._derived(Footprints),
            from_osm=drawing.owes_osm_credit(self.release),
            imagery=tuple(imagery_in(workspace_folder)),
        )

    @cached_property
    def router(self) -> Router | None:
        """None for a map that has no roads."""
        if not self.release.count("roads"):
            return None
        start_s = self.policy.roads.fitted.start_s
        return Router(self._derived(RoadGraph), start_s, is_short_lived=self._is_short_lived)

    def roads(self) -> Router:
        """Returns the router, and refuses a map that has no roads."""
        if self.router is None:
            raise BoxalarmError("This workspace has no roads. Import the roads layer first.")
        return self.router

    @cached_property
    def stretches(self) -> Stretches:
        return self._derived(Stretches)

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return self._derived(Gazetteer)

    @cached_property
    def territory(self) -> Territory:
        layers = {kind: drawing.areas(self.release.read(name), column) for kind, (name, column) in _AREAS.items()}
        bounds = self.release.bounds(without={"land_areas", "land_lines", "towns", *drawing.BUILDING_SOURCES})
        return Territory(layers, np.empty((0, 2)) if bounds is None else project(bounds.reshape(2, 2)))

    @cached_property
    def geocoder(self) -> "Geocoder":
        from boxalarm.address.geocoder import Geocoder

        return Geocoder(self.gazetteer, self.territory, self.policy.geocoding, metric=self.policy.metric)

    @cached_property
    def agency(self) -> Agency:
        return read_agency(self.release)

    def close(self) -> None:
        if router := vars(self).get("router"):  # without loading one that was never used
            router.close()
        self._stored.close()
