"""What every file format is read with: decoding, lines and numbers, and read options."""
