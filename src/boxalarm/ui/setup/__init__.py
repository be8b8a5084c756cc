"""Making a workspace and loading its layers."""
