"""Sums over the map, with no simulation: the next generation, R0 and each building's importance."""
