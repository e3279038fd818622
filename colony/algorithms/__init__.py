"""The algorithms. Each is a `Search`; `catalog` says which runs on what."""
