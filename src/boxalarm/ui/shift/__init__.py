"""Working the calls: incidents, units, alerts and the command line."""
