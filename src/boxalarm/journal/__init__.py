"""Recording commands, on one seat or in a shared database, and backing them up."""
