"""Read a design and covariates, for records that a reader has already counted."""
