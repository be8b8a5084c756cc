"""The edits that can be made to a draft. Each is one step of undo. Positions are on the plane."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.gis import values
from boxalarm.gis.cells import Cell, cells_of, read_cells
from boxalarm.gis.convert import has_ids
from boxalarm.gis.schema import Schema
from boxalarm.workbench import polygons
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.patches import SHAPE, Patch, Row, row_of, with_shape

# The tables that name a layer's rows, and in which column. A new name is carried into them.
_NAMED_IN = {
    "boxes": (("runcards", "box"),),
    "districts": (("runcards", "district"),),
    "jurisdictions": (("runcards", "jurisdiction"),),
    "stations": (("units", "station"), ("station_areas", "area")),
    "units": (("runcards", "units"), ("responses", "unit")),
    "natures": (("runcards", "nature"),),
}


class Editor:
    def __init__(self, draft: Draft, schema: Schema) -> None:
        if schema.name == "roads":
            raise BoxalarmError("Roads are replaced by each import, so they are changed in the Road fixes layer.")
        self._draft, self._schema, self._name = draft, schema, schema.stored_as
        self._layer, self._id = draft.read(self._name), schema.own_fields[0].name

    def _ids(self) -> list[str]:
        return list(self._layer.texts(self._id).tolist())

    def _row_named(self, name: str) -> int | None:
        return next((row for row, other in enumerate(self._ids()) if other.upper() == name.upper()), None)

    def _check_new(self, name: str, but: int | None = None) -> None:
        if has_ids(self._schema) and self._row_named(name) not in (None, but):
            raise BoxalarmError(f"There is already a {self._id} {name}. Give it another id.")

    def made(self, cells: Mapping[str, Cell], shape: shapely.Geometry | None = None) -> Row:
        row = row_of(read_cells(self._schema, cells, shape), 0)
        return row | {"origin": f"{self._schema.title}, as edited"} if "origin" in row else row

    def _commit(
        self, title: str, changes: Mapping[int, Row | None], new: Sequence[Row] = (), also: Sequence[Patch] = ()
    ) -> DraftStep:
        return self._draft.commit(title, [Patch.of(self._name, self._layer, changes, new), *also])

    def _label(self, row: Row) -> str:
        if has_ids(self._schema):
            return f"{self._id} {row[self._id]}"
        words = [str(value) for name, value in row.items() if isinstance(value, str) and name not in (SHAPE, "origin")]
        return f"{' '.join(list(filter(None, words))[:2])} in {self._schema.title.lower()}".strip()

    def add(self, cells: Mapping[str, Cell], xy: Floats | None = None) -> DraftStep:
        """A row of a table, a point or a line."""
        kind = self._schema.geometry
        if kind and (xy is None or len(np.unique(xy, axis=0)) < 1 + (kind == "line")):
            raise BoxalarmError(f"Draw its {kind} on the map first.")
        lon_lat = None if xy is None else plane.unproject(xy)
        shape = (
            None if lon_lat is None else shapely.Point(lon_lat[0]) if kind == "point" else shapely.LineString(lon_lat)
        )
        self._check_new((row := self.made(cells, shape)).get(self._id, ""))
        return self._commit(f"Add {self._label(row)}", {}, [row])

    def change(self, index: int, cells: Mapping[str, Cell]) -> DraftStep:
        """Cells that are not given stay as they are."""
        before = row_of(self._layer, index)
        known = {
            name: column[0] for name, column in cells_of(self._schema, self._layer.take(np.array([index]))).items()
        }
        if all(str(known[name]) == str(cell) for name, cell in cells.items()):
            raise BoxalarmError("That changes nothing.")
        row = self.made({**known, **cells}, self._layer.geometry[index] if self._schema.geometry else None)
        self._check_new(row.get(self._id, ""), index)
        also = self._renamed(before[self._id], row[self._id]) if has_ids(self._schema) else []
        return self._commit(f"Change {self._label(row)}", {index: row}, also=also)

    def _naming(self, table: str, column: str, name: str) -> dict[int, Row]:
        layer = self._draft.read(table)
        cells = enumerate(layer.texts(column).tolist())
        return {
            row: row_of(layer, row) for row, cell in cells if name.upper() in (cell.upper(), *cell.upper().split(","))
        }

    def _renamed(self, old: str, new: str) -> list[Patch]:
        patches = []
        for table, column in _NAMED_IN.get(self._name, ()) if old != new else ():
            changes = {
                index: row | {column: ",".join(new if n.upper() == old.upper() else n for n in row[column].split(","))}
                for index, row in self._naming(table, column, old).items()
            }
            patches.append(Patch.of(table, self._draft.read(table), changes))
        return patches

    def _cards(self, *, gone: Sequence[int] = (), copy: tuple[int, str] | None = None) -> list[Patch]:
        """An area's run card goes when it does, and a part that is split off starts with a copy."""
        if self._schema.geometry != "polygon" or self._name not in _NAMED_IN:
            return []
        ids, column = self._ids(), _NAMED_IN[self._name][0][1]
        dropped = {index: None for row in gone for index in self._naming("runcards", column, ids[row])}
        rows = (
            [row | {column: copy[1]} for row in self._naming("runcards", column, ids[copy[0]]).values()] if copy else []
        )
        return [Patch.of("runcards", self._draft.read("runcards"), dropped, rows)]

    def delete(self, rows: Sequence[int]) -> DraftStep:
        what = self._label(row_of(self._layer, rows[0])) if len(rows) == 1 else counted(len(rows), "row")
        return self._commit(f"Delete {what}", dict.fromkeys(rows), also=self._cards(gone=rows))

    def move(self, start: Sequence[float], end: Sequence[float], index: int | None = None) -> DraftStep:
        """A vertex of every polygon that has it; or of the point or line in that row."""
        if self._schema.geometry == "polygon":
            return self._reshape("Move the border of {}", polygons.move_vertex(self._shapes(), start, end))
        if index is None:
            raise BoxalarmError("There is nothing there to move.")
        lon_lat, goal = shapely.get_coordinates(self._layer.geometry[index]), plane.unproject(np.array([end]))[0]
        xy, row = plane.project(lon_lat), row_of(self._layer, index)
        away = np.hypot(*(xy - start).T)
        if away.min() < 0.01 or len(xy) == 1:
            lon_lat[away.argmin()] = goal
        else:
            edges = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
            lon_lat = np.insert(lon_lat, shapely.distance(edges, shapely.Point(start)).argmin() + 1, goal, axis=0)
        shape = shapely.Point(goal) if len(xy) == 1 else shapely.LineString(lon_lat)
        return self._commit(f"Move {self._label(row)}", {index: with_shape(row, shape)})

    def _shapes(self) -> Shapes:
        return plane.project_shapes(self._layer.geometry)

    def _reshape(self, title: str, changes: polygons.Changes, name: str = "", copy_of: int | None = None) -> DraftStep:
        count, rows, new = len(self._layer), dict[int, Row | None](), []
        for index, shape in polygons.in_lon_lat(changes, self._layer.geometry).items():
            if index < count:
                rows[index] = None if shape is None else with_shape(row_of(self._layer, index), shape)
            else:
                new.append(self.made({self._id: name}, shape))
        gone, ids = [index for index, row in rows.items() if row is None], self._ids()
        cards = self._cards(gone=gone, copy=None if copy_of is None else (copy_of, name))
        return self._commit(title.replace("{}", listing([ids[index] for index in rows], most=4)), rows, new, cards)

    def _id_from(self, text: str) -> str:
        if not (name := values.code(" ".join(text.split())[:100])):
            raise BoxalarmError(f"Give the {self._id} an id.")
        return name

    def draw(self, name: str, xy: Floats) -> DraftStep:
        """A new polygon, or more ground for the one of that name."""
        if len(xy) < 3:
            raise BoxalarmError("A polygon needs three corners.")
        return self.give(self._id_from(name), shapely.Polygon(xy), f"Draw {self._id} {name}")

    def give(self, name: str, ground: shapely.Geometry, title: str) -> DraftStep:
        row = self._row_named(name)
        return self._reshape(
            title, polygons.give(self._shapes(), len(self._layer) if row is None else row, ground), name
        )

    def split(self, index: int, xy: Floats, name: str) -> DraftStep:
        self._check_new(name := self._id_from(name))
        title = f"Split {self._id} {name} from {self._ids()[index]}"
        return self._reshape(title, polygons.split(self._shapes(), index, xy), name, index)

    def merge(self, rows: Sequence[int]) -> DraftStep:
        if len(set(rows)) < 2:
            raise BoxalarmError("Select two or more polygons to merge. The first keeps its id.")
        ids = [self._ids()[row] for row in rows]
        return self._reshape(
            f"Merge {listing(ids[1:], most=4)} into {self._id} {ids[0]}", polygons.merge(self._shapes(), rows)
        )

    def repair(self, name: str) -> DraftStep:
        row = self._row_named(name)
        mended = shapely.make_valid(self._shapes()[row or 0], method="structure", keep_collapsed=False)
        return self._reshape("Repair {}", {} if row is None else {row: mended or None})

    def replace(self, title: str, rows: Sequence[int], new: Sequence[Row]) -> DraftStep:
        return self._commit(title, dict.fromkeys(rows), new)
