"""The live page: a view of the simulated world in a browser, with a switch for the xApps' control."""
