"""The command line, the demo, the benchmarks and the live page."""
