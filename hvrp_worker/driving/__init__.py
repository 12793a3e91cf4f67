"""The rules as kernels. `legs.py` states them over the arrays of `network.py`; `rounds/` applies
them to given stops, and `planner/` chooses the stations.
"""
