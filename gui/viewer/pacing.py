"""This module paces the drawing of a run, so that watching it takes little from the run itself."""

REST, SHORTEST_REST, LONGEST_REST = 14, 0.2, 20.0


def rest_after(seconds: float) -> int:
    """Return the milliseconds to wait after a drawing that took `seconds`: REST times that, within bounds."""
    return round(1000 * min(max(REST * seconds, SHORTEST_REST), LONGEST_REST))
