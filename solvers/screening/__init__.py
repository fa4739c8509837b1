"""Signs that a history is not what `data-driven` and the fits take it for: one row of demand for each period of one
product. They only warn, and change no number. Polars is imported on first use."""
