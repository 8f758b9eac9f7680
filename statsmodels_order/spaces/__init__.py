"""The tables that a null distribution makes comparable: to draw, or to list."""
