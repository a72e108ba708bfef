"""Who plays, with what, and where they are."""
