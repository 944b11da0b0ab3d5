"""Map layers, and the reference systems that they are in."""
