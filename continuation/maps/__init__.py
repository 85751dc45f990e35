"""What is particular to maps: their orbits, and their cycles of k points."""
