"""Shares tasks out to processes, or to a cluster."""
