"""Model selection among order-restricted hypotheses."""
