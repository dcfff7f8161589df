"""Drives the programs from outside. It shares no code with them, so that their mistakes cannot cancel out."""
