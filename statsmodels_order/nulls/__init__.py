"""From a statistic to a p-value: add up or draw the tables of a null distribution."""
