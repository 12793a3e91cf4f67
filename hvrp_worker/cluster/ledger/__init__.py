"""The ledger: the truth about every sweep, in Redis. Celery's messages only point into it.

The Lua files hold every change of state, and `keys.py` says what is stored where.
"""

from hvrp_worker.cluster.ledger.exchanges import Answer, Claim, Ending, Parcels, Report, Ticket
from hvrp_worker.cluster.ledger.keys import PARTS, PREFIX, RUNNING, SWEEPS, UNCOLLECTED
from hvrp_worker.cluster.ledger.ledger import Ledger

__all__ = [
    "PARTS",
    "PREFIX",
    "RUNNING",
    "SWEEPS",
    "UNCOLLECTED",
    "Answer",
    "Claim",
    "Ending",
    "Ledger",
    "Parcels",
    "Report",
    "Ticket",
]
