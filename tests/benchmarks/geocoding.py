"""Time to candidates for every keystroke of typical locations, against a plain scan of the street names.

python -m tests.benchmarks.geocoding WORKSPACE
"""

import gc
import random
import sys
from pathlib import Path

import numpy as np
from rapidfuzz import process

from boxalarm.centre.service import Centre
from tests.benchmarks.timing import times_ms


def misspell(street, rng):
    word = max(street.split(), key=len)
    at = rng.randrange(1, max(2, len(word) - 1))
    slips = (
        word[:at] + word[at + 1 :],
        word[:at] + word[at : at + 2][::-1] + word[at + 2 :],
        word[:at] + "E" + word[at + 1 :],
    )
    return street.replace(word, rng.choice(slips))


def main(folder):
    centre, rng = Centre(Path(folder)), random.Random(1)
    geocoder, release = centre.atlas.geocoder, centre.atlas.release
    addresses = list(release.read("addresses", "number", "street", "community").rows("number", "street", "community"))
    count, streets = len(addresses), sorted({street for _, street, _ in addresses})
    addresses = rng.sample(addresses, 300)
    corners = [geocoder.geocode(f"{n} {street} {town}").candidates[0] for n, street, town in addresses[200:]]
    forms = {
        "address": [f"{number} {street} {town}" for number, street, town in addresses[:100]],
        "misspelt": [f"{number} {misspell(street, rng)}" for number, street, _ in addresses[100:200]],
        "intersection": [f"{place.street}/{place.cross_streets[0]}" for place in corners if place.cross_streets],
        "place": rng.choices(release.read("places").texts("name").tolist(), k=30),
    }
    gc.freeze()  # as the console does
    keys = {form: [text[:size] for text in texts for size in range(1, len(text) + 1)] for form, texts in forms.items()}
    results = {form: times_ms(geocoder.geocode, typed) for form, typed in keys.items()}
    results["all"] = everything = np.concatenate(list(results.values()))
    results["rapidfuzz scan of the names alone"] = times_ms(
        lambda text: process.extract(text, streets), keys["misspelt"][:300]
    )
    print(f"{count:,} addresses on {len(streets):,} streets")
    for form, ms in results.items():
        ratio = (p99 := np.percentile(ms, 99)) / np.percentile(everything, 99)
        print(f"{form:35} {len(ms):6} keys  median {np.median(ms):5.2f} ms  p99 {p99:6.2f} ms {ratio:5.1f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
