import geopandas as gpd
import pytest
import shapely


@pytest.mark.parametrize(("layer", "count"), [("station-areas", 12), ("boxes", 100), ("districts", 24)])
def test_each_layer_covers_the_county_without_gap_or_overlap(sources, layers, layer, count):
    shapes = gpd.read_file(sources[layer]).geometry
    assert shapes.is_valid.all()
    assert set(shapes.geom_type) == {"Polygon"}
    assert shapely.coverage_is_valid(shapes.to_numpy())
    county = layers[layer].union_all()
    assert not county.interiors
    assert county.area == pytest.approx(layers["boxes"].area.sum())
    assert layers["addresses"].intersects(county.buffer(20)).all()
    assert len(shapes) == count


def test_boxes_nest_in_the_area_of_the_station_that_they_are_named_for(layers):
    boxes, areas = layers["boxes"], layers["station-areas"].set_index("area").geometry
    assert boxes.box.is_unique
    assert all(areas[str(int(box.box[:-2]))].buffer(0.1).contains(box.geometry) for box in boxes.itertuples())


def test_each_station_is_in_its_own_area(layers):
    areas = layers["station-areas"].set_index("area").geometry
    assert all(areas[str(row.station)].contains(row.geometry) for row in layers["stations"].itertuples())
