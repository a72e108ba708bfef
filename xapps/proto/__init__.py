"""Generated from the definitions in proto/ by `make proto`."""
