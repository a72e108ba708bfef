"""GEPAR: each game engine's node, and the paths of its traffic."""
