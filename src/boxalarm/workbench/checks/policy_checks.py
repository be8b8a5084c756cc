"""The policy against the agency's tables and map: what it names that is not there."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from boxalarm.base.wording import closest, counted, listing
from boxalarm.dispatch.agency import Agency, meets, ways_to_meet
from boxalarm.gis.capabilities import missing_words
from boxalarm.gis.references import CLOSE_SCORE, Dangling
from boxalarm.workbench.checks import idle_checks
from boxalarm.workbench.checks.policy_names import Mention, PolicyAction, actions, mentions
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.policy import Policy

_MOST_LISTED = 4
_AREA_COLUMNS = {"boxes": "box", "districts": "district", "station_areas": "area", "jurisdictions": "jurisdiction"}


@dataclass(frozen=True)
class _Kind:
    """A kind of thing that the policy can name."""

    names: Collection[str]  # all that there are
    lack: str  # says that there is none of a name, which follows it
    remedy: str
    table: str = ""  # where the tables' own references to it lead

    def has(self, name: str) -> bool:
        return name.upper() in {known.upper() for known in self.names}


def _area_names(atlas: Atlas) -> set[str]:
    drawn = {name for layer, column in _AREA_COLUMNS.items() for name in atlas.release.read(layer).texts(column)}
    gazetteer = atlas.gazetteer
    return drawn | {gazetteer.texts[community] for community in gazetteer.communities.tolist()}


def _unit_words(agency: Agency) -> set[str]:
    return {word for unit in agency.units.values() for word in unit.capabilities}


def _kinds(atlas: Atlas) -> dict[str, _Kind]:
    agency = atlas.agency
    policy = atlas.policy
    people = [*(name for members in policy.groups.values() for name in members), *policy.paging.to]
    categories = {word for nature in agency.natures.values() for word in nature.category.split()}
    rename = "Correct it in policy.toml"
    return {
        "area": _Kind(
            _area_names(atlas),
            lack="No box, district, station area, jurisdiction or community is named",
            remedy="Put one of your own areas in its place in policy.toml, or import the layer that has it",
        ),
        "nature": _Kind(agency.natures, "There is no nature", f"{rename}, or add it to natures", "natures"),
        "category": _Kind(categories, "No nature has the category", f"{rename}, or give it to a nature"),
        "response": _Kind(agency.responses, "There is no response", f"{rename}, or add it to responses", "responses"),
        "station": _Kind(agency.stations, "There is no station", f"{rename}, or add it to stations", "stations"),
        "unit or station": _Kind([*agency.units, *agency.stations], "There is no unit or station", rename),
        "capability": _Kind(
            _unit_words(agency),
            lack="No unit has the capability",
            remedy="Add the word to those units' capabilities, or change it in policy.toml",
            table="units",
        ),
        "recipient": _Kind(
            [*policy.groups, *people, *agency.by_call_sign],
            lack="No group, person or unit is named",
            remedy="Correct the name, or add it to [groups] in policy.toml",
        ),
    }


def capability_meanings(capability: str, atlas: Atlas) -> str:
    """Returns a sentence for each word that no unit has and that the policy describes, each after a space."""
    unit_words = _unit_words(atlas.agency)
    own_words = unit_words - set(atlas.policy.capabilities)
    sentences = ""
    for word in missing_words(capability, [frozenset(unit_words)]):
        if meaning := atlas.policy.capabilities.get(word):
            sentences += f' The policy describes {word} as "{meaning}"'
            used = sorted(own_words.intersection(re.findall(r"[\w-]+", meaning.lower())))
            sentences += f", and units have {listing(used)}." if used else "."
    return sentences


def _longest_name(words: Sequence[str], names: Collection[str]) -> int:
    """Returns how many of the first words make one of the names, which are in upper case; 0 if none do."""
    return next((size for size in range(len(words), 0, -1) if " ".join(words[:size]).upper() in names), 0)


def _unknown_in_request(action: PolicyAction, atlas: Atlas) -> Iterator[Mention]:
    """Yields the words of a `special` or a `balance` that are neither counts nor the name of anything to send."""
    agency = atlas.agency
    words = action.text.replace(",", " ").split()
    names = set(agency.by_call_sign)
    if action.verb == "balance":
        names |= {*agency.natures, *agency.responses}
    asked = {*agency.capabilities, *atlas.policy.capabilities}
    while words:
        size = _longest_name(words, names)
        word = words[0].lower()
        words = words[max(1, size) :]
        if size or word.isdigit() or "{" in word:
            continue
        if word not in asked and word.removesuffix("s") in asked:
            word = word.removesuffix("s")
        if not any(meets(unit.capabilities, word) for unit in agency.units.values()):
            is_whole_text = word == action.text.lower()
            is_assignment = action.verb == "balance" and is_whole_text and word not in asked
            yield Mention("response" if is_assignment else "capability", word, action.outcome)


def _in_actions(atlas: Atlas, recipients: _Kind) -> Iterator[Mention]:
    known = {name.upper() for name in recipients.names}
    for action in actions(atlas.policy):
        words = action.text.split()
        if action.verb in ("special", "balance"):
            yield from _unknown_in_request(action, atlas)
        elif action.verb == "page" and words and "{" not in words[0] and not _longest_name(words, known):
            yield Mention("recipient", words[0], action.outcome)


def _referrals(agency: Agency) -> Iterator[Mention]:
    for nature in agency.natures.values():
        if nature.refer_to:
            yield Mention("recipient", nature.refer_to, f"nobody is paged for {nature.code}, which is referred to it")


def _is_reported(kind: _Kind, name: str, faults: Iterable[Dangling]) -> bool:
    """Says whether a table's broken reference has the same cause: the same name, or a table that is missing."""
    related = [fault for fault in faults if fault.target == kind.table]
    if any(not fault.value for fault in related):
        return True
    if kind.table == "units":
        asked = [fault.value for fault in related if fault.column == "capability"]
        return name in asked or any(name in way for capability in asked for way in ways_to_meet(capability))
    return any(fault.value.upper() == name.upper() for fault in related)


def _hint(name: str, names: Iterable[str]) -> str:
    by_key = {known.upper(): known for known in names}
    near = closest(name.upper(), sorted(by_key), least_score=CLOSE_SCORE)
    return f" Is it {by_key[near]}?" if near else ""


def _capability_hint(word: str, atlas: Atlas) -> str:
    candidates = _unit_words(atlas.agency)
    if word in atlas.policy.capabilities:
        candidates -= set(atlas.policy.capabilities)  # the policy means something else by its other words
    return _hint(word, candidates) + capability_meanings(word, atlas)


def _outcomes(mentioned: Sequence[Mention]) -> str:
    """Says each thing that follows once, after all the parts of the policy that it follows for."""
    parts: dict[str, list[str]] = defaultdict(list)
    for mention in mentioned:
        if mention.part not in parts[mention.outcome]:
            parts[mention.outcome].append(mention.part)
    clauses = [f"{listing(subjects, most=_MOST_LISTED)} {outcome}".strip() for outcome, subjects in parts.items()]
    return listing(clauses, most=_MOST_LISTED)


def _unknown_names(atlas: Atlas, faults: Sequence[Dangling]) -> Iterator[Finding]:
    kinds = _kinds(atlas)
    uses: dict[tuple[str, str], list[Mention]] = defaultdict(list)
    for mention in (*mentions(atlas.policy), *_in_actions(atlas, kinds["recipient"]), *_referrals(atlas.agency)):
        uses[mention.kind, mention.name.upper()].append(mention)
    for (kind_name, key), mentioned in uses.items():
        kind = kinds[kind_name]
        name = key if kind_name in ("nature", "response") else mentioned[0].name
        if kind.has(name) or _is_reported(kind, name, faults):
            continue
        # A name that the policy uses beside this one means something else.
        others = [known for known in kind.names if (kind_name, known.upper()) not in uses]
        hint = _capability_hint(name, atlas) if kind_name == "capability" else _hint(name, others)
        yield Finding(
            layer="policy",
            code=f"unknown_{kind_name.replace(' ', '_')}",
            severity="warning",
            message=f'{kind.lack} "{name}", so {_outcomes(mentioned)}.{hint} {kind.remedy}.',
            subject=key,
        )


def _unknown_conditions(policy: Policy, conditions: Sequence[str]) -> Iterator[Finding]:
    for name in dict.fromkeys(conditions):
        if name and name not in policy.conditions:
            hint = _hint(name, policy.conditions)
            yield Finding(
                layer="runcards",
                code="unknown_condition",
                severity="warning",
                message=f'The policy has no condition "{name}", so it cannot be declared, and '
                f"{counted(conditions.count(name), 'row')} of the run cards can never apply.{hint} "
                f"Correct the run cards, or add [conditions.{name}] to policy.toml.",
                subject=name,
                search=name,
            )


def _water_without_hydrants(atlas: Atlas) -> Iterator[Finding]:
    responses = atlas.agency.responses
    names = [name for name, needs in responses.items() if any(need.hydrant_beyond_m is not None for need in needs)]
    if names and not atlas.release.count("hydrants"):
        yield Finding(
            layer="responses",
            code="no_hydrants",
            severity="warning",
            message=f"The map has no hydrants, so dispatch adds nothing for water to {listing(names, most=6)}: rows "
            "with no_hydrant_ft or no_hydrant_m never apply. Import the hydrants layer, or clear that distance to "
            "send those units every time.",
            subject="hydrants",
        )


def check(atlas: Atlas, faults: Sequence[Dangling]) -> Iterator[Finding]:
    """Finds what will never happen for want of a name. `faults` are the broken references that are reported already."""
    yield from _unknown_names(atlas, faults)
    yield from _unknown_conditions(atlas.policy, atlas.release.read("runcards").texts("condition").tolist())
    yield from _water_without_hydrants(atlas)
    yield from idle_checks.check(atlas)
