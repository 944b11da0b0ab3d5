"""The studies as the page asks for them, and their results as it shows them."""
