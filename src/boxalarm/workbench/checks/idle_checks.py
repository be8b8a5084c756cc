"""Settings and rows whose names are all in order, but that will not do what their author expects."""

from collections.abc import Iterator

from boxalarm.base.wording import counted, listing
from boxalarm.dispatch.agency import CardRow, Order
from boxalarm.dispatch.procedures import Procedures, When
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

_ROLES = ("channel", "fireground", "staging", "mayday", "centre")
_MEDICAL_WORDS = ("ems", "med", "medic", "als", "bls", "ambulance")


def check(atlas: Atlas) -> Iterator[Finding]:
    yield from _unused_line_ups(atlas)
    yield from _idle_pools(atlas.policy)
    yield from _no_main_apparatus(atlas)
    yield from _medical_by_another_name(atlas)


def _warning(layer: str, code: str, subject: str, message: str) -> Finding:
    return Finding(layer=layer, code=code, severity="warning", message=message, subject=subject)


def follows_cards(atlas: Atlas, cards: list[CardRow]) -> bool:
    """Says whether any call would be sent its card's line-up, rather than the closest units."""
    usual = atlas.policy.dispatch.order
    modes = {atlas.agency.orders.get(name, Order()).mode or usual for name in atlas.agency.responses} or {usual}
    return bool({*modes, *(row.order for row in cards if row.order)} - {"closest"})


def _unused_line_ups(atlas: Atlas) -> Iterator[Finding]:
    cards = card_rows(atlas.release.read("runcards"))
    count = sum(1 for row in cards if row.units)
    if count and not follows_cards(atlas, cards):
        message = (
            f"The run cards have {counted(count, 'line-up')}, but the policy sends the closest units, so none is used. "
            'To follow them, set order = "card" under [dispatch], or give the rows an order of their own.'
        )
        yield _warning("runcards", "unused_line_ups", "order", message)


def _idle_pools(policy: Procedures) -> Iterator[Finding]:
    catch_all: dict[str, str] = {}  # by role, the first channel of the pool that always applies
    for pool in policy.channels:
        title = f"The {pool.role} pool that begins with {pool.pool[0]}"
        faults = []
        if pool.role in catch_all:
            faults.append(f"is never used: it comes after {catch_all[pool.role]}, which always applies. Move it up")
        elif pool.when == When():
            catch_all[pool.role] = pool.pool[0]
        if pool.role not in _ROLES:
            faults.append(f"is in no script or page, which know only the roles {listing(_ROLES)}")
        if any("," in name for name in pool.pool):
            faults.append("has a comma in a channel's name. If that is two channels, list each by itself")
        for fault in faults:
            yield _warning("policy", "idle_pool", f"{pool.role} {pool.pool[0]} {fault[:8]}", f"{title} {fault}.")


def _no_main_apparatus(atlas: Atlas) -> Iterator[Finding]:
    """A `covered_by` that the policy writes out is checked name by name, with the rest."""
    settings = atlas.policy.dispatch
    has_any = any(atlas.agency.vehicles_with(word) for word in settings.covered_by)
    if atlas.agency.units and not has_any and "covered_by" not in settings.model_fields_set:
        message = (
            f"No unit is an {listing(settings.covered_by, joint='or')}, so a station counts as covered while any "
            "vehicle is left in it. Put your own words for its main apparatus in covered_by, under [dispatch]."
        )
        yield _warning("policy", "no_main_apparatus", "covered_by", message)


def _medical_by_another_name(atlas: Atlas) -> Iterator[Finding]:
    natures = [nature for nature in atlas.agency.natures.values() if "medical" not in nature.category.split()]
    codes = [nature.code for nature in natures if not set(nature.category.lower().split()).isdisjoint(_MEDICAL_WORDS)]
    if codes:
        message = (
            f"{listing(codes, most=4)} will get the fire tone, and a fire's turnout target. "
            "For the medical ones, the category must have the word medical."
        )
        yield _warning("natures", "not_medical", "category", message)
