"""Modbus and OPC UA instruments as timestamped readings with quality. Read-only."""
