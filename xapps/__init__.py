"""The three xApps and what they share."""
