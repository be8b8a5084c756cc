"""Positions and ANI/ALI in, pages out."""
