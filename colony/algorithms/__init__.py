"""The algorithms. Each is a `Search`, and `catalog` lists them."""
