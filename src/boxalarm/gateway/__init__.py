"""Running the feeds and the pages, and checking that a seat is fit for service."""
