"""Frames and formulas become one validated table of counts."""
