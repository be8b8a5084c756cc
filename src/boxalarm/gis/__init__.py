"""Reading the files that agencies keep, and storing them as map releases."""
