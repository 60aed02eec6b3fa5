"""Kept analyses, set side by side."""
