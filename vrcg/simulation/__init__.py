"""The xApps and the simulator in one process, on virtual time."""
