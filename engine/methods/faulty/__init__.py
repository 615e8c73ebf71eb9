"""These methods imitate the faults of published studies, and only an experiment may name one."""
