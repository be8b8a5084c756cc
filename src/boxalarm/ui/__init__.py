"""The console. The only package that imports Qt."""
