"""From users' maps and tables to a landscape."""
