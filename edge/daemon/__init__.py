"""Wiring and supervision: the cycle, the outputs, reloads and operators' requests."""
