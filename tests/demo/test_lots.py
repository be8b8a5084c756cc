import numpy as np
import shapely


def test_buildings_keep_off_the_roads_the_water_and_each_other(layers, extract):
    buildings = shapely.STRtree(layers["buildings"].geometry.to_numpy())
    assert shapely.is_valid(buildings.geometries).all()
    assert buildings.query([way.line for way in extract.roads], "dwithin", 7).size == 0
    waters = [shapely.Polygon(way.line) for way in extract.tagged("natural", "water")]
    assert buildings.query(waters, "intersects").size == 0
    one, other = buildings.query(buildings.geometries, "intersects")
    assert (one == other).all()


def test_nearly_every_address_is_in_a_building_and_a_school_is_larger_than_a_house(layers):
    buildings = layers["buildings"].geometry.to_numpy()
    addresses = layers["addresses"]
    housed, building = shapely.STRtree(buildings).query(addresses.geometry.to_numpy(), "within")
    assert len(housed) > 0.99 * len(addresses)
    areas_m2 = shapely.area(buildings[building])
    places = addresses.place.iloc[housed]
    assert np.median(areas_m2[places.str.endswith("School")]) > 5 * np.median(areas_m2[places == ""]) > 500


def test_hydrants_are_of_every_class(layers):
    flows_gpm = layers["hydrants"].flow_gpm
    tested = flows_gpm[flows_gpm != ""].astype(int)
    assert (np.histogram(tested, [0, 500, 1000, 1500, 9999])[0] > 100).all()
