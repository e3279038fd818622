"""The kinds of node in a model's graph. Each node computes a number from earlier ones.

A constraint is a node whose number is its degree of violation, which is 0 just when it holds. Each module
has a function that adds such a node, and two for kernels:

- `value(graph, node)` gives the number, now that some inputs have changed.
- `culprit(graph, node, wanted, rng)` picks an input to change so that the number may become `wanted`. It
  returns the input's position, and the value that this should take or ANY.
"""
