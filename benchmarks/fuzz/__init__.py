"""A seeded fuzzer of whole solves."""
