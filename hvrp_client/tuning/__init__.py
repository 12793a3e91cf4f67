"""Tuning: a search for good settings that learns from its runs. Nothing here runs or stores."""
