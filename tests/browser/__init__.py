"""A package, so that its browser and its server stop as soon as its tests are done."""
