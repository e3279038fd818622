"""Kernels for tours: candidates, construction, Lin-Kernighan and edge assembly."""
