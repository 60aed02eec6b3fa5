"""The tolerances that several modules share, each with its reason. One that serves one module lives in that module."""
