"""Tables, records, formulas and samples. A source only counts."""
