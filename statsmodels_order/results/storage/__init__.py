"""The stored form of models and results. JSON files and pickles both use it."""
