"""A model family."""
