"""`--control local`: the best that a game platform does with no RIC. It is the xApps' rival in every comparison."""
