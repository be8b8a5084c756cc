"""Which towns have a street of a given name."""

from functools import lru_cache

import numpy as np

from boxalarm.address.houses import point_rows
from boxalarm.address.lexicon import ITEM
from boxalarm.address.lookup import Lookup
from boxalarm.address.names import parse_street
from boxalarm.address.vocabulary import key


class Towns:
    """Tells whether a street's name, without its town, could send a crew to the wrong one."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._with_base = lru_cache(maxsize=2000)(self._find_with_base)

    def has_twin_elsewhere(self, street: str, community: str) -> bool:
        """Says whether another town has that street, or one that differs only in its type or direction."""
        words = self._lookup.vocabulary.words(street)
        if not words or not community:
            return False
        own = key(self._lookup.vocabulary.words(community))
        return bool(self._with_base(key(parse_street(words).base)) - {own})

    def _find_with_base(self, base: str) -> frozenset[str]:
        """Returns the keys of the towns in which the centerlines, the address points or the MSAG have such a street."""
        lookup = self._lookup
        data = lookup.data
        texts: set[int] = set()
        for street in data.street_index.bases.find(base)[:, ITEM].tolist():
            points = point_rows(lookup, street)
            columns = (
                data.segments.community[lookup.segments_of(street)].ravel(),
                data.points.community[points.start : points.stop],
                data.msag.community[data.msag.starts[street] : data.msag.starts[street + 1]],
            )
            texts.update(np.unique(np.concatenate(columns)).tolist())
        return frozenset(lookup.community_keys[lookup.texts[text]] for text in texts if text)
