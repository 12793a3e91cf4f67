"""The rules as kernels: the network as arrays, the leg rule, and the stop planner with its
bounds.
"""
