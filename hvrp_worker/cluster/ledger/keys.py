"""The ledger's keys. A sweep's are `hvrp:1:sweep:ID:PART`, where 1 is the layout's version."""

PREFIX = "hvrp:1:"
SWEEPS = PREFIX + "sweeps"
RUNNING = PREFIX + "running"
UNCOLLECTED = PREFIX + "uncollected"
HEAD = PREFIX + "head"
HEAD_SECONDS = 180
"""How long that key outlasts a head, whose keeper may be busy with one sweep."""
NOTICES = PREFIX + "notices"
"""Since when heads have had a webhook. Sweeps that ended before are not told of."""
COMPILING = "compiling"
"""A sweep has a key of this name while a task compiles kernels for it. It lapses by itself."""
COMPILING_SECONDS = 3

PARTS = (
    "meta",  # Its state and counts.
    "design",  # Its grid.
    "instances",  # Their JSON by digest, and the pieces of the large ones.
    "pieces",  # Of every other large value.
    "batches",  # Each open batch.
    "labels",  # Its description, for Flower.
    "needs",  # The method and version that it needs, if that is not built in.
    "queued",  # The batches that have a message, by when it was last seen.
    "leases",  # The batches being run, by when the lease lapses.
    "holds",  # By whom, and how far.
    "checkpoints",  # Of each batch's run under way.
    "unfinished",  # That run's best plan, which outlasts a stop.
    "deliveries",  # Of the subproblems of each team's epoch.
    "timed",  # The teams that give up an overdue subproblem.
    "glimpses",  # Of a few runs under way, while someone looks.
    "results",  # Committed chunks, in order.
    "best",  # By instance: the best plan's cost, and how many customers it leaves out.
    "plans",  # By instance: that plan, and the one in the results folder.
    "history",  # When each best cost fell.
    "failures",  # The first few.
)
