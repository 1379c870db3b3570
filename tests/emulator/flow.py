"""A kernel's basic blocks, and where the lanes that part at the end of one must meet again."""

from dataclasses import dataclass
from itertools import pairwise

from tests.emulator.ptx import Instruction, Kernel, UnknownPtxError

_EXITS = {"ret", "ret.uni", "exit"}
_BRANCHES = {"bra", "bra.uni"}
_TABLE_BRANCHES = {"brx.idx", "brx.idx.uni"}
_JUMPS = _EXITS | _BRANCHES | _TABLE_BRANCHES


@dataclass(frozen=True)
class Block:
    body: list[Instruction]
    jump: Instruction | None
    selector: str | None
    """The register by which each lane chooses among the targets."""
    targets: list[int]
    """Numbers of blocks. One past the last block is the exit."""


def synchronises(instruction: Instruction) -> bool:
    """Whether it waits for the lanes that its last operand names."""
    return ".sync" in instruction.opcode and instruction.opcode != "bar.sync"


def basic_blocks(kernel: Kernel) -> list[Block]:
    """A *.sync starts a block too, since lanes wait only between blocks."""
    code = kernel.instructions
    starts = {0, len(code), *kernel.labels.values()}
    starts |= {index + 1 for index, each in enumerate(code) if each.opcode in _JUMPS or each.opcode == "trap"}
    starts |= {index for index, each in enumerate(code) if synchronises(each)}
    block_at = {start: block for block, start in enumerate(sorted(starts))}
    labelled = {label: block_at[start] for label, start in kernel.labels.items()}
    the_exit = block_at[len(code)]

    def block(start: int, end: int) -> Block:
        last, body = code[end - 1], code[start : end - 1]
        if last.opcode not in _JUMPS:
            return Block([*body, last], None, None, [block_at[end]])
        if last.opcode in _TABLE_BRANCHES:
            if last.guard:
                raise UnknownPtxError(f"unknown form of {last.opcode} at line {last.line}")
            selector, table = last.operands
            return Block(body, last, selector, [labelled[label] for label in kernel.branch_tables[table]])
        target = the_exit if last.opcode in _EXITS else labelled[last.operands[0]]
        if not last.guard:
            return Block(body, last, None, [target])
        return Block(body, last, last.guard, [block_at[end], target] if last.runs_if else [target, block_at[end]])

    return [block(start, end) for start, end in pairwise(sorted(starts))]


def joins(blocks: list[Block]) -> list[int]:
    """Each block's immediate post-dominator: the first block that lies on every way from it to the exit."""
    the_exit = len(blocks)
    # Sets of blocks, as the bits of an integer. Each shrinks until it holds only what cannot be avoided.
    everything = (2 << the_exit) - 1
    unavoidable = [everything] * the_exit + [1 << the_exit]
    has_changed = True
    while has_changed:
        has_changed = False
        for index in reversed(range(the_exit)):
            common = everything
            for target in blocks[index].targets:
                common &= unavoidable[target]
            common |= 1 << index
            has_changed |= common != unavoidable[index]
            unavoidable[index] = common
    # What is unavoidable after a block is exactly what is unavoidable from its join on.
    owner = {members: index for index, members in enumerate(unavoidable)}
    return [owner.get(unavoidable[index] & ~(1 << index), the_exit) for index in range(the_exit)]
