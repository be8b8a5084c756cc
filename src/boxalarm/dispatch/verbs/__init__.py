"""The commands, by topic. Importing this package fills `registry.VERBS`."""

from boxalarm.dispatch.verbs import calls, fireground, lookups, notices, road_closures, sending, units

__all__ = ["calls", "fireground", "lookups", "notices", "road_closures", "sending", "units"]
