"""From XCSP3's elements to a model's expressions."""
