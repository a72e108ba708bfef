"""Enforce: send the difference between the bookings and the flows and engines in force."""
