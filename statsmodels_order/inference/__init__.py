"""From data to p-values: the tests, their method, intervals and power."""
