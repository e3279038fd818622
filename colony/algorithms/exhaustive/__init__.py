"""The exhaustive search for Costas arrays: numbered units, who holds them, and which are finished."""
