"""Warnings and doubts: one record, and the catalogue of all that charlim can say."""
