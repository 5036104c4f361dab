"""What the instruments show, from cycle to cycle."""
