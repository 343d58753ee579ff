"""Blocks own data and define symbols or functions. Nothing outside knows one by name.

The module named for a kind of block offers `build(record, context)`.
"""
