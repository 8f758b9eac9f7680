"""What the pictures share, and those that do not depend on the order."""
