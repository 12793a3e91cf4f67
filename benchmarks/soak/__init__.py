"""Sweeps under a hail of random faults: python -m benchmarks.soak [FAULTS] [SEED]"""
