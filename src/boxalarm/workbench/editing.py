"""The edits that can be made to a draft. Each is one step of undo. Positions are on the plane."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.gis import capabilities, values
from boxalarm.gis.cells import Cell, cells_of, read_cells
from boxalarm.gis.convert import has_ids
from boxalarm.gis.schema import Schema
from boxalarm.workbench import polygons
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.patches import SHAPE, Patch, Row, row_of, with_shape

_ON_VERTEX = 0.01  # on the plane
_LONGEST_ID = 100


class _Reference(NamedTuple):
    table: str
    column: str


# The column of the run cards that names each kind of area.
_CARD_COLUMNS = {"boxes": "box", "districts": "district", "jurisdictions": "jurisdiction"}
# Where each layer's rows are named. A new name is carried there.
_NAMED_IN = {
    **{layer: [_Reference("runcards", column)] for layer, column in _CARD_COLUMNS.items()},
    "stations": [_Reference("units", "station"), _Reference("station_areas", "area")],
    "units": [_Reference("runcards", "units"), _Reference("responses", "unit")],
    "natures": [_Reference("runcards", "nature")],
}


def _with_vertex_moved(shape: shapely.Geometry, start: Sequence[float], end: Sequence[float]) -> shapely.Geometry:
    """Moves a stored point, or a vertex of a stored line. A start that is on no vertex makes a new one."""
    lon_lat = shapely.get_coordinates(shape)
    (goal,) = plane.unproject(np.array([end]))
    if len(lon_lat) == 1:
        return shapely.Point(goal)
    xy = plane.project(lon_lat)
    to_vertices = np.hypot(*(xy - start).T)
    if to_vertices.min() < _ON_VERTEX:
        lon_lat[to_vertices.argmin()] = goal
    else:
        edges = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        nearest_edge = shapely.distance(edges, shapely.Point(start)).argmin()
        lon_lat = np.insert(lon_lat, nearest_edge + 1, goal, axis=0)
    return shapely.LineString(lon_lat)


class Editor:
    """Edits one layer of a draft. It holds the layer as it was when it was made, so make one for each edit."""

    def __init__(self, draft: Draft, schema: Schema) -> None:
        if schema.name == "roads":
            raise BoxalarmError("Roads are replaced by each import, so they are changed in the Road fixes layer.")
        self._draft = draft
        self._schema = schema
        self._layer_name = schema.stored_as
        self._layer = draft.read(self._layer_name)
        self._id_field = schema.id_name

    def _ids(self) -> list[str]:
        return list(self._layer.texts(self._id_field).tolist())

    def _index_of(self, name: str) -> int | None:
        for index, other in enumerate(self._ids()):
            if other.upper() == name.upper():
                return index
        return None

    def _check_id_is_free(self, name: str, own_index: int | None = None) -> None:
        if has_ids(self._schema) and self._index_of(name) not in (None, own_index):
            raise BoxalarmError(f"There is already a {self._id_field} {name}. Give it another id.")

    def make_row(self, cells: Mapping[str, Cell], shape: shapely.Geometry | None = None) -> Row:
        """Returns the row that an import would make of these cells. The shape is in longitude and latitude."""
        layer = read_cells(self._schema, cells, shape)
        if self._layer_name in capabilities.TABLES:
            layer = capabilities.settled(layer, capabilities.fleet_of(self._draft.read("units"))).layer
        row = row_of(layer, 0)
        if "origin" in row:
            row["origin"] = f"{self._schema.title}, as edited"
        return row

    def _commit(
        self, title: str, changes: Mapping[int, Row | None], new: Sequence[Row] = (), also: Sequence[Patch] = ()
    ) -> DraftStep:
        """Commits the changes to this layer, and the patches to others in `also`, as one step."""
        return self._draft.commit(title, [Patch.of(self._layer_name, self._layer, changes, new), *also])

    def _label(self, row: Row) -> str:
        if has_ids(self._schema):
            return f"{self._id_field} {row[self._id_field]}"
        texts = [value for name, value in row.items() if isinstance(value, str) and name not in (SHAPE, "origin")]
        filled = [text for text in texts if text]
        return f"{' '.join(filled[:2]) or 'a row'} in {self._schema.title.lower()}"

    def add(self, cells: Mapping[str, Cell], xy: Floats | None = None) -> DraftStep:
        """Adds a row of a table, a point, a line or a building."""
        row = self.make_row(cells, self._drawn_shape(xy))
        self._check_id_is_free(row.get(self._id_field, ""))
        return self._commit(f"Add {self._label(row)}", {}, [row])

    def _drawn_shape(self, xy: Floats | None) -> shapely.Geometry | None:
        kind = self._schema.geometry
        fewest_points = 2 if kind == "line" else 1
        if kind and (xy is None or len(np.unique(xy, axis=0)) < fewest_points):
            raise BoxalarmError(f"Draw its {kind} on the map first.")
        if xy is None:
            return None
        lon_lat = plane.unproject(xy)
        if kind == "polygon":
            return polygons.outline(lon_lat)
        return shapely.Point(lon_lat[0]) if kind == "point" else shapely.LineString(lon_lat)

    def change(self, index: int, cells: Mapping[str, Cell]) -> DraftStep:
        """Changes the cells that are given. A new id is carried into the tables that name the row."""
        before = row_of(self._layer, index)
        columns = cells_of(self._schema, self._layer.take(np.array([index])))
        present = {name: column[0] for name, column in columns.items()}
        if all(str(present[name]) == str(cell) for name, cell in cells.items()):
            raise BoxalarmError("That changes nothing.")
        shape = self._layer.geometry[index] if self._schema.geometry else None
        row = self.make_row({**present, **cells}, shape)
        self._check_id_is_free(row.get(self._id_field, ""), own_index=index)
        renames = self._rename_elsewhere(before[self._id_field], row[self._id_field]) if has_ids(self._schema) else []
        return self._commit(f"Change {self._label(row)}", {index: row}, also=renames)

    def _rows_naming(self, table: str, column: str, name: str) -> dict[int, Row]:
        """Returns the table's rows, by index, whose cell is that name or is a list that has it."""
        layer = self._draft.read(table)
        rows = {}
        for index, cell in enumerate(layer.texts(column).tolist()):
            if name.upper() == cell.upper() or name.upper() in cell.upper().split(","):
                rows[index] = row_of(layer, index)
        return rows

    def _rename_elsewhere(self, old: str, new: str) -> list[Patch]:
        if old == new:
            return []
        patches = []
        for table, column in _NAMED_IN.get(self._layer_name, []):
            changes = {}
            for index, row in self._rows_naming(table, column, old).items():
                names = [new if name.upper() == old.upper() else name for name in row[column].split(",")]
                changes[index] = row | {column: ",".join(names)}
            patches.append(Patch.of(table, self._draft.read(table), changes))
        return patches

    def _card_patches(self, deleted: Sequence[int], split_from: int | None = None, new_id: str = "") -> list[Patch]:
        """Deletes the run cards of deleted areas, and gives a part that is split off a copy of its card."""
        if self._layer_name not in _CARD_COLUMNS:
            return []
        column = _CARD_COLUMNS[self._layer_name]
        ids = self._ids()
        dropped: list[int] = []
        for index in deleted:
            dropped.extend(self._rows_naming("runcards", column, ids[index]).keys())
        copies = []
        if split_from is not None:
            card = self._rows_naming("runcards", column, ids[split_from])
            copies = [row | {column: new_id} for row in card.values()]
        return [Patch.of("runcards", self._draft.read("runcards"), dict.fromkeys(dropped), copies)]

    def delete(self, rows: Sequence[int]) -> DraftStep:
        """Deletes the rows. An area's run card goes with it."""
        what = self._label(row_of(self._layer, rows[0])) if len(rows) == 1 else counted(len(rows), "row")
        return self._commit(f"Delete {what}", dict.fromkeys(rows), also=self._card_patches(deleted=rows))

    def move(self, start: Sequence[float], end: Sequence[float], index: int | None = None) -> DraftStep:
        """Moves a vertex in every polygon that has it, or else in the point or line at that index."""
        if self._schema.geometry == "polygon":
            return self._reshape("Move the border of {}", polygons.move_vertex(self._shapes(), start, end))
        if index is None:
            raise BoxalarmError("There is nothing there to move.")
        shape = _with_vertex_moved(self._layer.geometry[index], start, end)
        row = row_of(self._layer, index)
        return self._commit(f"Move {self._label(row)}", {index: with_shape(row, shape)})

    def _shapes(self) -> Shapes:
        return plane.project_shapes(self._layer.geometry)

    def _reshape(
        self, title: str, changes: polygons.Changes, new_id: str = "", split_from: int | None = None
    ) -> DraftStep:
        """Commits new outlines. `{}` in the title stands for the ids of the polygons that change."""
        changed: dict[int, Row | None] = {}
        new = []
        for index, shape in polygons.in_lon_lat(changes, self._layer.geometry).items():
            if index >= len(self._layer):
                new.append(self.make_row({self._id_field: new_id}, shape))
            elif shape is None:
                changed[index] = None
            else:
                changed[index] = with_shape(row_of(self._layer, index), shape)
        deleted = [index for index, row in changed.items() if row is None]
        cards = self._card_patches(deleted, split_from, new_id)
        return self._commit(title.replace("{}", self._named(list(changed))), changed, new, also=cards)

    def _named(self, rows: Sequence[int]) -> str:
        """Returns the polygons' ids in words. Buildings have none, and are counted."""
        if not self._schema.is_zones:
            return counted(len(rows), "building")
        ids = self._ids()
        return listing([ids[row] for row in rows], most=4)

    def _id_from(self, text: str) -> str:
        name = values.code(" ".join(text.split())[:_LONGEST_ID])
        if not name:
            raise BoxalarmError(f"Give the {self._id_field} an id.")
        return name

    def draw(self, name: str, xy: Floats) -> DraftStep:
        """Makes a new polygon, or adds the ground to the one of that name."""
        ground = polygons.outline(xy)
        return self.give(self._id_from(name), ground, f"Draw {self._id_field} {name}")

    def give(self, name: str, ground: shapely.Geometry, title: str) -> DraftStep:
        """Takes the ground from whichever polygons have it, for the one of that name, which may be new."""
        index = self._index_of(name)
        if index is None:
            index = len(self._layer)
        return self._reshape(title, polygons.give(self._shapes(), index, ground), new_id=name)

    def split(self, index: int, xy: Floats, name: str) -> DraftStep:
        """Cuts the polygon along the line. The smaller part takes the name, and a copy of the run card."""
        if not self._schema.is_zones:
            return self._reshape("Split a building", polygons.split(self._shapes(), index, xy), new_id=name)
        new_id = self._id_from(name)
        self._check_id_is_free(new_id)
        title = f"Split {self._id_field} {new_id} from {self._ids()[index]}"
        return self._reshape(title, polygons.split(self._shapes(), index, xy), new_id=new_id, split_from=index)

    def merge(self, rows: Sequence[int]) -> DraftStep:
        """Joins the polygons under the id of the first."""
        if len(set(rows)) < 2:
            raise BoxalarmError("Select two or more polygons to merge. The first keeps its id.")
        kept, *others = rows
        if self._schema.is_zones:
            title = f"Merge {self._named(others)} into {self._id_field} {self._named([kept])}"
        else:
            title = f"Merge {self._named(rows)}"
        return self._reshape(title, polygons.merge(self._shapes(), rows))

    def repair(self, name: str) -> DraftStep:
        """Makes the outline of that polygon valid. One that encloses nothing is deleted."""
        index = self._index_of(name)
        mended = shapely.make_valid(self._shapes()[index or 0], method="structure", keep_collapsed=False)
        changes = {}
        if index is not None:
            changes[index] = None if mended.is_empty else mended
        return self._reshape("Repair {}", changes)

    def replace(self, title: str, rows: Sequence[int], new: Sequence[Row]) -> DraftStep:
        """Deletes those rows and adds the new ones, leaving every other table as it is."""
        return self._commit(title, dict.fromkeys(rows), new)
