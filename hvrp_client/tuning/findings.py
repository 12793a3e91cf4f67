"""What a tuning's history comes to, as data for the verdict and the report."""

import numpy as np
from threadpoolctl import threadpool_limits

from hvrp_client.analysis.results import Tuning
from hvrp_client.tuning.brief import Brief
from hvrp_client.tuning.history import History
from hvrp_client.tuning.model import Model
from hvrp_client.tuning.space import Span


def findings(brief: Brief, history: History) -> Tuning:
    """Also of a tuning that is under way."""
    with threadpool_limits(1):
        model = Model(brief.space, history, history.evidence) if len(history.evidence) else None
        importance = model.importance() if model else {}
    searched = history.runs["step"][~history.runs["fresh"]]
    chosen = history.checked
    return Tuning(
        budget=brief.runs,
        scales={
            key: ("log" if axis.is_logarithmic else "linear") if isinstance(axis, Span) else "list"
            for key, axis in brief.space.searched.items()
        },
        ranking=tuple(model.ranking) if model else (),
        chosen=chosen,
        leaders=tuple(
            (int(np.searchsorted(searched, number)), history.places[step.leader])
            for number, step in enumerate(history.steps)
            if step.leader is not None and step.leader in history.places
        ),
        importance=importance,
        held_out=brief.held_out,
        at_ends=() if chosen is None else brief.space.at_ends(history.configurations[chosen]),
    )
