"""XCSP3 instances whose constraints have at most two variables, or decompose into such."""
