"""The searches made for Costas arrays."""
