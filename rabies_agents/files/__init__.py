"""Users' files in, as clean tables or one clear error; result folders out. It knows nothing of dogs."""
