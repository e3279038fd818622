"""A problem that Colony does not have: one folder for problems/, and one adapter for colony/adapters/.

`python -m tests.new_family` is the `colony` command with both in place, and with no other change.
"""
