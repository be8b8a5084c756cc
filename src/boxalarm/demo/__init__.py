"""A fictional county, generated from a seed and written in the formats that a real one's data arrives in."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

NAME = "Tamarack County"
TIME_ZONE = "America/Chicago"


@dataclass(frozen=True)
class Source:
    """A file that has been written, and the layer to import it as."""

    layer: str
    path: Path


def drill_text(sources: list[Source]) -> str:
    """Returns a scenario of calls at the county's addresses."""
    from boxalarm.demo import shift_files

    addresses = next(source.path for source in sources if source.layer == "addresses")
    return shift_files.drill_text(addresses)


def write_sources(
    folder: Path,
    *,
    size: Literal["county", "metro"] = "county",
    seed: int = 47,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Source]:
    """Writes one file for each layer, replacing any already there, and lists them in the order to import them."""
    # Imported here so that reading NAME does not load geopandas.
    from boxalarm.demo.county import make_county
    from boxalarm.demo.files import write_files
    from boxalarm.demo.plan import PLANS

    folder.mkdir(parents=True, exist_ok=True)
    county = make_county(PLANS[size], seed, progress)
    return [Source(layer, path) for layer, path in write_files(county, folder, progress)]
