"""Several results in one table or one figure."""
