"""The service that joins the parts, and all that the command line and the console call."""
