"""Routing for plug-in hybrid vehicles."""
