"""The commands, by topic. Importing this package fills `registry.VERBS`."""

# Help lists the commands in the order that their modules are imported, so these are not sorted.
from boxalarm.dispatch.verbs import (  # noqa: I001
    calls,
    call_changes,
    call_endings,
    emergencies,
    fireground,
    lookups,
    notices,
    road_closures,
    sending,
    escalating,
    recalling,
    statuses,
    units,
    corrections,
)

__all__ = [
    "call_changes",
    "call_endings",
    "calls",
    "corrections",
    "emergencies",
    "escalating",
    "fireground",
    "lookups",
    "notices",
    "recalling",
    "road_closures",
    "sending",
    "statuses",
    "units",
]
