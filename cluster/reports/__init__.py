"""Self-contained HTML reports on runs, hunts and studies."""
