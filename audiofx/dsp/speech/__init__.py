"""Telling speech from other sound."""
