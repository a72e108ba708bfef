"""E2AP and its service models: bytes in, values out. No I/O."""
