"""This package saves, opens and recovers projects, and writes their reports."""
