"""This folder runs an experiment on threads or a cluster, and keeps it in a run folder."""
