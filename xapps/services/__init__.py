"""Protobuf at the edges of an xApp: the records in SDL, and gRPC to the game platform and the SDN controller."""
