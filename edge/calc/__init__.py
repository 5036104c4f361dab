"""Cargo files: reading and writing them, and reporting their results."""
