"""Runs Redis, the RIC stand-in, the simulator and the xApps as separate processes on loopback."""
