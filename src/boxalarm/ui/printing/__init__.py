"""Box cards and reports as PDF."""
