"""A landscape and a model, as the page draws them."""
