"""The OSC RIC as an xApp meets it: RMR, SDL, R-NIB, subscriptions, controls and A1."""
