"""When the evidence for a limited population, a mixture or a threshold is strong enough to offer it unasked.

`benchmarks/offers.py` measures how often these offer one on plain samples, and how often on true ones.
"""

# Twice the gain in log-likelihood over the model in use, or a simpler part.
# For one more parameter on a boundary, 8 has a p-value of
# 0.002. A mixture has three more, and chooses among many maxima, so chance alone often gives it 10.
GAIN = {"limited": 8.0, "threshold": 8.0, "mixture": 20.0}
