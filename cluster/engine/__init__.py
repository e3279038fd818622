"""The Ray engine: the queen and her workers as actors, on an embedded Ray or a running cluster."""
