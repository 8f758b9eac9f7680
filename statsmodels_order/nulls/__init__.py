"""List or draw the tables of a null law, and turn a statistic into a p-value."""
