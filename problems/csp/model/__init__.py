"""XCSP3 models with constraints of any width, wide domains or an objective."""
