"""The control flow graph of a code object, in the same form for every Python version."""

from __future__ import annotations

import dis
import sys
from functools import reduce
from operator import and_
from types import CodeType
from typing import NamedTuple

RETURN_OPERATIONS = "RETURN_VALUE", "RETURN_CONST"
_RAISE_OPERATIONS = "RAISE_VARARGS", "RERAISE"
JUMP_OPERATIONS = "JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_ABSOLUTE"
_JUMP_OPCODES = frozenset((*dis.hasjrel, *dis.hasjabs))


class Edge(NamedTuple):
    """A transfer of control to the instruction at `index`."""

    index: int  # type: ignore[assignment]
    #: The change in the stack's depth.
    stack_effect: int
    #: For an edge to an exception handler, the depth to which the stack is unwound first.
    unwound_depth: int | None = None


class ControlFlowGraph:
    """The instructions of `code`, and the edges that leave each."""

    def __init__(self, code: CodeType) -> None:
        bytecode = dis.Bytecode(code)
        self.instructions = list(bytecode)
        self._indexes = {item.offset: index for index, item in enumerate(self.instructions)}
        self._handlers = getattr(bytecode, "exception_entries", ())
        self.edges = [self._find_edges(instruction) for instruction in self.instructions]
        self._postdominators = self._compute_postdominators()

    def _find_edges(self, instruction: dis.Instruction) -> list[Edge]:
        name, edges = instruction.opname, []
        if not name.startswith((*RETURN_OPERATIONS, *_RAISE_OPERATIONS, *JUMP_OPERATIONS)):
            edges.append(Edge(self._indexes[instruction.offset] + 1, get_stack_effect(instruction)))
        if instruction.opcode in _JUMP_OPCODES:
            edges.append(
                Edge(self._indexes[instruction.argval], get_stack_effect(instruction, True))
            )
        return [edge for edge in edges if edge.index < len(self.instructions)] + [
            Edge(self._indexes[handler.target], 1 + handler.lasti, handler.depth)
            for handler in self._handlers
            if handler.start <= instruction.offset < handler.end
        ]

    def _compute_postdominators(self) -> list[int]:
        """Return a bit mask for each instruction. A path that ends by raising does not count."""
        masks, previous = [-1] * len(self.instructions), None
        while masks != previous:
            previous = masks.copy()
            for index in reversed(range(len(masks))):
                initial = 0 if self.instructions[index].opname in RETURN_OPERATIONS else -1
                successors = (masks[edge.index] for edge in self.edges[index])
                masks[index] = reduce(and_, successors, initial) | 1 << index
        return masks

    def is_postdominator(self, index: int, branch_index: int) -> bool:
        """Return whether the instruction at `index` runs on every path from `branch_index`."""
        mask = self._postdominators[branch_index]
        return mask >= 0 and index != branch_index and bool(mask >> index & 1)


def get_stack_effect(instruction: dis.Instruction, jumps: bool = False) -> int:
    """Return the change in the stack's depth. Python 3.11's `PRECALL` counts as part of `CALL`."""
    if sys.version_info[:2] == (3, 11) and instruction.opname in ("PRECALL", "CALL"):
        return -1 - (instruction.arg or 0) if instruction.opname == "CALL" else 0
    return dis.stack_effect(instruction.opcode, instruction.arg, jump=jumps)
