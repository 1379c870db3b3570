"""Domes, shells and profiles, from plain numbers."""
