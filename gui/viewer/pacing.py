"""How often a run is drawn, so that watching it takes little from the run itself."""

REST, SHORTEST_REST, LONGEST_REST = 14, 0.2, 20.0


def rest_after(seconds: float) -> int:
    """The milliseconds to wait after a picture that cost so much: REST times that, within bounds."""
    return round(1000 * min(max(REST * seconds, SHORTEST_REST), LONGEST_REST))
