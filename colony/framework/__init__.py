"""What algorithms and adapters are written against, and the bases that several share."""
