"""Whether one kind of point gathers around another: Ripley's cross-K function."""

SAVED_KINDS = {"cross_k": "result:CrossK.load"}
