"""Each order's constraints and its restricted estimate, for batches of tables."""
