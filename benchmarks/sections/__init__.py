"""One table of docs/benchmarks.md in each module."""
