"""Whole tasks, which the command and Python call alike."""
