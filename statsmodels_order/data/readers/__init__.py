"""Choose a source, check its tally, and lay that out as a model's table."""
