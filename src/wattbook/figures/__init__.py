"""Plain plotly figures of results and bills."""
