"""The SDN controller of the simulated transport network."""
