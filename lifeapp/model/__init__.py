"""Distributions, stress designs, plans, quantities and the likelihood."""
