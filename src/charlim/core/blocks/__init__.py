"""Blocks own data and define symbols or functions. Nothing outside knows one by name."""

from importlib import import_module
from typing import TYPE_CHECKING

from charlim.core.blocks.base import Block

if TYPE_CHECKING:
    from charlim.core.model import Model

__all__ = ["Block", "build_blocks"]


def build_blocks(model: "Model") -> list[Block]:
    """Each kind's module is loaded when a project first has one, and offers `build`."""
    from charlim.core.blocks.sums import Sums

    blocks: list[Block] = [Sums(model, "sums", "sums")]
    for record in model.project.blocks:
        blocks.append(import_module(f"{__name__}.{record.kind}").build(model, record))
    return blocks
