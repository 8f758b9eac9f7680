"""Arguments that speak of labels: scores, probabilities and orders."""
