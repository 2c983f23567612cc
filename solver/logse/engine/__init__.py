"""Runs a time step as a list of small compiled operations; no numerical method lives here."""
