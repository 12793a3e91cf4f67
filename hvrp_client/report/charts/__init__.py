"""Draws data as Plotly figures. They are plain dicts, as Plotly's own classes are slow to build."""
