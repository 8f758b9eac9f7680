"""The one object that a model holds: its data, with the order to test on them."""
