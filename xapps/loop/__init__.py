"""What a controller hears and what it may do. No I/O."""
