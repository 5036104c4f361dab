"""Survey reports, certificates and the transfer folder, all made from the journal."""
