"""The `boxalarm` command."""
