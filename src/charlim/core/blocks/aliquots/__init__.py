"""Aliquots of a mixed source (NCEL R-551)."""

from charlim.core.blocks.aliquots.block import AliquotsBlock

build = AliquotsBlock
