"""Runs a controller as an xApp: the sockets, clocks and retries around `xapps.loop`."""
