"""What an import of the agency's tables takes from the tables that are there already."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from boxalarm.base.wording import counted, listing
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.geometry.layer import Layer, joined, text_column
from boxalarm.gis import capabilities
from boxalarm.gis.importer import Imported
from boxalarm.workspace.agency_tables import card_rows

_ROWS_QUOTED = 3


def with_settled_capabilities(imports: Sequence[Imported], units: Layer) -> list[Imported]:
    """Reads the imports' capabilities by the words that units have: those imported with them, or else `units`."""
    for imported in imports:
        units = imported.layers.get("units", units)
    fleet = capabilities.fleet_of(units)
    done = []
    for imported in imports:
        name = imported.schema.stored_as
        if name in capabilities.TABLES:
            layer, notes = capabilities.settled(imported.layers[name], fleet)
            done.append(replace(imported, layers={name: layer}, warnings=[*imported.warnings, *notes]))
        else:
            done.append(imported)
    return done


def with_conditions_kept(imported: Imported, before: Layer) -> Imported:
    """Adds to imported run cards the rows of `before` that depend on a condition which the files do not mention."""
    cards = imported.layers["runcards"]
    mentioned = {"", *cards.texts("condition")}
    kept = before.take(np.flatnonzero([condition not in mentioned for condition in before.texts("condition")]))
    if not len(kept):
        return imported
    conditions = kept.texts("condition")
    # Their old row numbers would be taken for rows of the new file.
    origins = text_column([f"A run card kept for {condition}" for condition in conditions])
    kept = Layer({**kept.columns, "origin": origins})
    notes = [_kept_note(condition, kept.take(conditions == condition)) for condition in dict.fromkeys(conditions)]
    return replace(imported, layers={"runcards": joined([cards, kept])}, warnings=[*imported.warnings, *notes])


def _kept_note(condition: str, rows: Layer) -> str:
    described = [f"box {row.box}, {describe_row(row)}" if row.box else describe_row(row) for row in card_rows(rows)]
    quoted = listing([f'"{text}"' for text in described], most=_ROWS_QUOTED)
    them = "it" if len(rows) == 1 else "them"
    return (
        f"Kept {counted(len(rows), 'row')} for the condition {condition}, which the file does not mention: {quoted}. "
        f"To remove {them}, delete {them} from Run cards in the GIS view and publish; "
        f"to replace {them}, import a file that has rows for {condition}."
    )
