"""The analysis document, and running it."""
