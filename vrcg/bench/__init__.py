"""The evaluation of "Toward Scalable VR-Cloud Gaming" (section 6), rerun on generated networks."""
