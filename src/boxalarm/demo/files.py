"""Which file each layer goes in, and how each format is written."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import geopandas as gpd
import pandas as pd
import pyogrio

from boxalarm.demo import shift_files, source_tables
from boxalarm.demo.county import County
from boxalarm.demo.earth import STATE_PLANE, WGS84
from boxalarm.demo.osm_file import write_osm

# Formats that record when they were written are given one date, so that the same seed gives the same files.
_DATE = "2026-01-01"
_TABLES = (
    ("stations", "stations.csv", source_tables.stations),
    ("station-areas", "station_areas.geojson", source_tables.station_areas),
    ("boxes", "boxes.gpkg", source_tables.boxes),
    ("districts", "districts.zip", source_tables.districts),
    ("centerlines", "centerlines.gpkg", source_tables.centerlines),
    ("addresses", "addresses.csv", source_tables.addresses),
    ("msag", "msag.csv", source_tables.msag),
    ("places", "places.geojson", source_tables.places),
    ("hydrants", "hydrants.csv", source_tables.hydrants),
    ("buildings", "buildings.zip", source_tables.buildings),
    ("units", "units.csv", source_tables.units),
    ("responses", "responses.csv", source_tables.responses),
    ("natures", "natures.csv", source_tables.natures),
    ("runcards", "runcards.csv", shift_files.run_cards),
    ("hazards", "hazards.csv", shift_files.hazards),
)


def write_files(county: County, folder: Path, progress: Callable[[str], None]) -> Iterator[tuple[str, Path]]:
    """Writes each layer's file in turn, and yields the layer's name and the file's path."""
    writers = {".csv": _write_csv, ".geojson": _write_geojson, ".gpkg": _write_geopackage, ".zip": _write_shapefile}
    path = folder / "roads.osm.pbf"
    progress(f"Writing {path.name}")
    write_osm(county.roads, path)
    yield "roads", path
    for layer, name, make_table in _TABLES:
        progress(f"Writing {name}")
        path = folder / name
        # GDAL would otherwise update an old GeoPackage in place.
        path.unlink(missing_ok=True)
        write = writers[path.suffix]
        write(make_table(county), path)
        yield layer, path


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, float_format="%.6f", encoding="utf-8", lineterminator="\n")


def _write_geojson(layer: gpd.GeoDataFrame, path: Path) -> None:
    pyogrio.write_dataframe(layer.to_crs(WGS84), path, driver="GeoJSON", layer_options={"RFC7946": "YES"})


def _write_geopackage(layer: gpd.GeoDataFrame, path: Path) -> None:
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{_DATE}T00:00:00.000Z"})
    try:
        pyogrio.write_dataframe(layer.to_crs(STATE_PLANE), path, driver="GPKG", layer_options={"SPATIAL_INDEX": "NO"})
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})


def _write_shapefile(layer: gpd.GeoDataFrame, path: Path) -> None:
    with TemporaryDirectory() as scratch, ZipFile(path, "w") as archive:
        options = {"DBF_DATE_LAST_UPDATE": _DATE}
        shapefile = Path(scratch) / f"{path.stem}.shp"
        pyogrio.write_dataframe(layer.to_crs(STATE_PLANE), shapefile, encoding="UTF-8", layer_options=options)
        for part in sorted(Path(scratch).iterdir()):
            archive.writestr(ZipInfo(part.name), part.read_bytes(), ZIP_DEFLATED)
