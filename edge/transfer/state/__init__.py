"""What has happened: records, the transfer that they add up to, and its life cycle."""
