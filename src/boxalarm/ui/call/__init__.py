"""Taking a call: its location, its nature and the units to send."""
