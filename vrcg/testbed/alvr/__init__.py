"""ALVR as a testbed's streamer. Its headsets are the players, and their bit rate is the only lever."""
