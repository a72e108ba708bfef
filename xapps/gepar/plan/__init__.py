"""Plan: decide whose booking must change, ask the algorithm, and work out what VEXA must not exceed."""
