"""Measurements of quality, speed and resilience. See docs/benchmarks.md."""
