"""The formats of the public benchmark sets, each read by the conventions of its published costs.

A format's module has a test that recognises it and a parser. `instances/reading.py` lists them.
"""
