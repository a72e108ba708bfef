"""Wire layouts. Field names are the specifications' own, so they match what Wireshark shows."""
