"""Jobs on a Ray cluster. `runner` and `queries` run on its head, and the rest on the user's machine."""
