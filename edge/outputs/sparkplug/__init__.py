"""Sparkplug B 3.0: the gateway as an edge node, and each berth as a device."""
