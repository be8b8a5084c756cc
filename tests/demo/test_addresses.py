import pandas as pd
import pytest
import shapely

from boxalarm.demo.street_names import Name


@pytest.fixture(scope="module")
def faces(layers):
    """One row for each side of a centerline that has a range."""
    lines = layers["centerlines"]
    parts = zip(lines.St_Name, lines.St_PosTyp, lines.St_PreDir, lines.St_PreTyp, strict=True)
    streets = [Name(*name).postal for name in parts]
    fields = {"low": "FromAddr", "high": "ToAddr", "parity": "Parity", "community": "MSAGComm", "range_esn": "ESN"}
    sides = [
        pd.DataFrame({ours: lines[f"{theirs}_{side}"] for ours, theirs in fields.items()}).assign(
            street=streets, side=side, line=lines.geometry.to_numpy()
        )
        for side in "LR"
    ]
    return pd.concat(sides, ignore_index=True).query("low > 0").astype({"range_esn": int})


def holding(numbers, ranges):
    """Each number with every range that holds it."""
    pairs = pd.DataFrame(numbers).merge(ranges, on=["street", "community"])
    return pairs[pairs.number.between(pairs.low, pairs.high) & ((pairs.number % 2 == 1) == (pairs.parity == "O"))]


def test_each_address_is_in_one_range_and_beside_it_on_the_correct_side(layers, faces):
    found = holding(layers["addresses"].reset_index(), faces)
    assert sorted(found["index"]) == list(range(len(layers["addresses"])))
    assert 15_000 <= len(found) <= 25_000
    assert (found.esn == found.range_esn).all()

    share = ((found.number - found.low + 1) / (found.high - found.low + 2)).to_numpy()
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(found.line.to_numpy(), share + step, normalized=True))
        for step in (-0.005, 0.005)
    )
    heading, offset = ahead - behind, shapely.get_coordinates(found.geometry.to_numpy()) - behind
    assert ((heading[:, 0] * offset[:, 1] > heading[:, 1] * offset[:, 0]) == (found.side == "L")).all()
    assert abs(offset).max() < 30


def test_ranges_never_overlap_on_a_street_within_a_community(faces):
    faces = faces.sort_values("low")
    assert (faces.low <= faces.high).all()
    assert not (faces.groupby(["street", "community", "parity"]).high.shift() >= faces.low).any()


def test_the_msag_covers_every_address_and_range_with_the_same_esn(layers, faces):
    msag = layers["msag"].rename(columns={"LOW": "low", "HIGH": "high", "COMM": "community", "O_E": "parity"})
    msag["street"] = (msag.DI + " " + msag.STREET).str.strip()
    ends = faces.rename(columns={"range_esn": "esn"}).melt(["street", "community", "esn"], ["low", "high"])
    for numbers in (layers["addresses"], ends.rename(columns={"value": "number"})):
        found = holding(numbers, msag)
        assert len(found) == len(numbers)
        assert (found.esn == found.ESN).all()


def test_the_confusable_addresses_are_there(layers):
    addresses = layers["addresses"]
    twins = addresses.query("number == 68 and street in ('ALDER ST', 'ALDER AVE')")
    assert (len(twins), twins.community.nunique()) == (2, 1)
    assert len(addresses.query("number == 21 and street == 'N HAVENRIDGE DR'")) == 1
    assert addresses.query("street == 'MAIN ST'").groupby("number").community.nunique().max() > 1
    for place in ("Fox Run Apartments", "Fox Hollow Apartments"):
        assert addresses[addresses.place == place].unit.nunique() > 10
    assert addresses[addresses.unit.str.startswith("STE")].place.nunique() >= 5


def test_places_and_stations_stand_at_their_addresses(layers):
    addresses = layers["addresses"]
    known = pd.DataFrame({"address": addresses.number.astype(str) + " " + addresses.street, "at": addresses.geometry})
    for layer in ("places", "stations"):
        pairs = pd.DataFrame(layers[layer]).merge(known, on="address")
        there = pairs[shapely.dwithin(pairs.geometry.to_numpy(), pairs["at"].to_numpy(), 1)]
        assert set(there.name) == set(layers[layer].name)
