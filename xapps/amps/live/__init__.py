"""The parts of the running controller. None does I/O."""
