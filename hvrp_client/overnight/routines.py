"""The former address of `schedules`."""

from hvrp_client.overnight.schedules import *  # noqa: F403
from hvrp_client.overnight.schedules import Schedule

Routine = Schedule
