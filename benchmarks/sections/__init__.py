"""One table of docs/how-it-works/benchmarks.md in each module."""
