"""Instances in, plans out. The files here read and write text, and each folder one kind of
content.
"""
