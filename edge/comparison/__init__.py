"""Why two results for one cargo differ, found by swapping one input at a time."""

from edge.comparison.causes import Cause, Comparison, Part, compare_results

__all__ = ["Cause", "Comparison", "Part", "compare_results"]
