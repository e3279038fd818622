"""The `colony` command. Modules here import the search only inside a command, to keep --help quick."""
