"""`python -m vrcg`."""

from vrcg.cli import main

main()
