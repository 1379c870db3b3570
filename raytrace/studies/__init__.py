"""Questions that take many traces to answer."""
