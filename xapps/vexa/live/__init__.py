"""VEXA in a running network: from KPM reports to a problem, and from its plan to controls. No I/O."""
