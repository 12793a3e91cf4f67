"""Gaps to reference costs, alone or beside PyVRP: python -m benchmarks.quality -h"""
