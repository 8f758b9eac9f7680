"""Linear inequalities on the parameters of any fitted model."""
