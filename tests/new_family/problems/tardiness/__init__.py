"""Order jobs on one machine so that their total tardiness is least."""
