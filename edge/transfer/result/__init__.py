"""What follows from a transfer: its composition, its figure and its checks."""
