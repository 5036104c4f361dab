"""A first ship file from a folder of tables and a register list. Nothing in it is guessed."""
