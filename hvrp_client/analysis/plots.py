"""The public address of the plots for notebooks, which `hvrp_client.report.plots` draws."""

from hvrp_client.report.plots import (
    plot_acceptance,
    plot_convergence,
    plot_distributions,
    plot_instances,
    plot_levels,
    plot_map,
    plot_nights,
    plot_profile,
    plot_race,
    plot_run,
    plot_temperatures,
    plot_time_to_target,
    plot_timeline,
    plot_tuning,
)

__all__ = [
    "plot_acceptance",
    "plot_convergence",
    "plot_distributions",
    "plot_instances",
    "plot_levels",
    "plot_map",
    "plot_nights",
    "plot_profile",
    "plot_race",
    "plot_run",
    "plot_temperatures",
    "plot_time_to_target",
    "plot_timeline",
    "plot_tuning",
]
