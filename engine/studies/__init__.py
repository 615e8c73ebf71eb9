"""This package recomputes five published studies. Imitations of their faults are in engine/methods/faulty."""
