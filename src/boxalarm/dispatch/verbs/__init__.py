"""The commands, by topic. Importing this package fills `table.VERBS`."""

from boxalarm.dispatch.verbs import calls, fireground, lookups, notices, roads, sending, units

__all__ = ["calls", "fireground", "lookups", "notices", "roads", "sending", "units"]
