"""What stands behind a `TestResults`: one class for each kind of analysis."""
