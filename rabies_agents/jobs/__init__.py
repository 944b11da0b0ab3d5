"""Scenarios, and running many replicates of them: batches, workers, Dask and resuming."""
