"""How a landscape's buildings and roads are laid out."""
