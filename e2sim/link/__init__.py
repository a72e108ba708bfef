"""Carries E2AP PDUs between a node and a RIC, over SCTP or framed TCP."""
