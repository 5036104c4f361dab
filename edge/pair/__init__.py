"""Pay and check: two gateways that read the same berth, and hear each other through the broker."""
