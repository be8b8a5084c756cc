"""Setting Boxalarm up on a machine."""
