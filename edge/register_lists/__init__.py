"""A vendor's Modbus register list, as CSV or XLSX, into a device's points."""
