"""Two outcomes of each subject: the order between their margins."""
