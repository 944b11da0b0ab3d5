"""A visitor's files: which is which, how each is read, and what came of it."""
