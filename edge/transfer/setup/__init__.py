"""What is fixed before a cargo is measured: plan, contract, ship and thresholds."""
