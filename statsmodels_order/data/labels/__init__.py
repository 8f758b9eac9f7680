"""What labels are, which are the same, and how they are ordered."""
