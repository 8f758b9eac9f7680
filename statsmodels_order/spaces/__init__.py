"""The tables that a null law makes comparable: to draw, or to list."""
