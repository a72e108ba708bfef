"""`vrcg testbed`: the game platform and the SDN controller of a real testbed, served from one file."""
