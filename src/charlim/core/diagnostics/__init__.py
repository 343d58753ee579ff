"""Warnings: the numbers stand, but the analyst should know."""
