"""The local searches that repair an assignment, for each form of constraint problem."""
