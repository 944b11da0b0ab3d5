"""What can be computed without simulating: risk and R0, landscape statistics, cross-K."""
