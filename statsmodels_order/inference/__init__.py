"""From a table to figures: the method, side tests, intervals and power."""
