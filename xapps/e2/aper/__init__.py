"""Aligned packed encoding rules (ITU-T X.691), as far as E2 uses them."""
