"""E2 nodes, a game platform, an SDN controller and a RIC stand-in: the world the xApps run, and their judge."""
