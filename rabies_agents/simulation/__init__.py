"""The Gillespie scheduler, one outbreak on it, its case list, and the reference simulator."""
