"""What people do to a gateway, noticed and recorded: restores, settings, the clock and the key."""
