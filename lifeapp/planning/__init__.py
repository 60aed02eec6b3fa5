"""Test design and simulation studies."""
