"""Dispatch rules. Pure: nothing here reads a file, a socket or the clock."""
