"""The local searches on a complete assignment, which the default algorithm runs after each ant."""
