"""Tests of cointegration are reported as tests of a unit root are."""

from engine.analyses.unit_roots.report import as_json, printed, refusal, section

__all__ = ["as_json", "printed", "refusal", "section"]
