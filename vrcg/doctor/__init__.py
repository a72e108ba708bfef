"""Checks, with an xApp's own settings, everything that it needs. It only reads, so it is safe beside a running xApp."""
