"""OPC UA sessions that read and subscribe, and the security that a server can share."""
