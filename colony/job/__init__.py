"""What the user asks for: settings, job files, and the plan with every default filled in."""
