"""A carrier and a terminal, served over real Modbus and OPC UA, and the demo that plays them."""
