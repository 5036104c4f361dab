"""A berth and its transfers as the messages that leave the gateway."""
