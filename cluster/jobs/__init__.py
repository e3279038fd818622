"""Jobs on a Ray cluster. `runner` and `errands` run on its head, and the rest on the user's machine."""
