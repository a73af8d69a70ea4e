# What other packages may import. Each name is loaded on first use.
from .outputs import Block, board
from .page import render_blocks, solve_facts
from .parameters import typed_parameters
from .writing import write_report

__all__ = ["Block", "board", "render_blocks", "solve_facts", "typed_parameters", "write_report"]
