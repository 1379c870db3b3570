"""Turns PTX into the listing that card/program.cpp reads, in which every operand is the number of a register.

Each line is one of these, and belongs to the last kernel or block above it:

    variable  NAME SPACE ADDRESS SIZE BYTE...       (of the module; `parameter` and `scratch` are a kernel's)
    kernel    NAME MOST_THREADS LEAST_BLOCKS REGISTERS
    constant  REGISTER VALUE
    special   REGISTER NAME
    block     COST JOIN MEMBER_MASK STARTS_WITH_BARRIER SELECTOR TARGET...
    do        OPCODE LINE GUARD GUARD_VALUE OFFSET OPERAND...
    refused   REASON
"""

import re
from collections.abc import Iterator

from tests.emulator import flow, ptx
from tests.emulator.ptx import UnknownPtxError

_NONE = -1
_SINK = "_"
_GAP_BYTES = 2**16
"""Before each variable, so that an overrun of one does not land in the next."""
_HINTS = re.compile(r"\.(nc|ca|cg|cs|lu|cv|wb|wt|volatile|weak|relaxed|acquire|release|acq_rel|cta|gpu|sys)(?=\.)")
"""Caching and ordering change nothing when one warp runs at a time."""


def listing_of(text: str) -> str:
    try:
        module = ptx.parse(text)
        shared = [each for each in module.variables if each.space == ".shared"]
        addresses = _addresses(module.variables, start=0)
        lines = [_variable_line("variable", each, addresses) for each in module.variables if each not in shared]
        for kernel in module.kernels:
            lines += _kernel_lines(kernel, shared, addresses)
    except UnknownPtxError as error:
        return "refused " + " ".join(str(error).split())
    return "\n".join(lines)


def _addresses(variables: list[ptx.Variable], start: int) -> dict[str, int]:
    """They are all small, since a shared address must fit 32 bits. Arrays that the launch sizes are one array."""
    addresses, unsized = {}, None
    for variable in variables:
        start += _GAP_BYTES
        if not variable.size:
            unsized = unsized or start
        addresses[variable.name] = start if variable.size else unsized or start
        start += -(-max(variable.size, 1) // _GAP_BYTES) * _GAP_BYTES
    return addresses


def _variable_line(kind: str, variable: ptx.Variable, addresses: dict[str, int]) -> str:
    return _line(kind, variable.name, variable.space, addresses[variable.name], variable.size, *variable.initial)


def _line(*words: object) -> str:
    return " ".join(map(str, words))


class _Registers:
    """Gives a number to each register, constant and address of a variable, as it is first used."""

    def __init__(self, declared: set[str], addresses: dict[str, int]) -> None:
        self._declared, self._addresses = declared | {_SINK}, addresses | {"WARP_SZ": 32}
        self.numbers: dict[str, int] = {}
        self.presets: list[str] = []

    def __getitem__(self, operand: str | None) -> int:
        if operand is None:
            return _NONE
        if operand not in self.numbers:
            self.numbers[operand] = number = len(self.numbers)
            if operand not in self._declared:
                value = self._addresses.get(operand, ptx.number(operand))
                preset = ("special", number, operand) if value is None else ("constant", number, value)
                self.presets.append(_line(*preset))
        return self.numbers[operand]


def _kernel_lines(kernel: ptx.Kernel, shared: list[ptx.Variable], module_addresses: dict[str, int]) -> Iterator[str]:
    if call := next((each for each in kernel.instructions if each.stem == "call"), None):
        raise UnknownPtxError(f"unknown instruction {call.opcode} at line {call.line}")
    addresses = module_addresses | _addresses(kernel.parameters + kernel.variables, start=2**30)
    registers = _Registers(kernel.registers, addresses)
    blocks, code = flow.basic_blocks(kernel), []
    for block, join in zip(blocks, flow.joins(blocks), strict=True):
        code.append(_block_line(block, join, registers))
        code += [_instruction_line(each, registers) for each in block.body]
    yield _line("kernel", kernel.name, kernel.most_threads, kernel.least_blocks, len(registers.numbers))
    yield from (_variable_line("parameter", each, addresses) for each in kernel.parameters)
    yield from (_variable_line("scratch", each, addresses) for each in kernel.variables + shared)
    yield from registers.presets + code


def _is_free(instruction: ptx.Instruction) -> bool:
    """A device's compiler folds these into the operands of other instructions, so they are not counted."""
    return instruction.stem in {"mov", "cvta"} or instruction.opcode.startswith("ld.param")


def _block_line(block: flow.Block, join: int, registers: _Registers) -> str:
    cost = sum(not _is_free(each) for each in block.body) + (block.jump is not None)
    member_mask, is_barrier = None, False
    if block.body and flow.synchronises(first := block.body[0]):
        if first.guard:
            raise UnknownPtxError(f"unknown form of {first.opcode} at line {first.line}")
        member_mask, is_barrier = first.operands[-1], first.opcode == "bar.warp.sync"
    return _line(
        "block", cost, join, registers[member_mask], int(is_barrier), registers[block.selector], *block.targets
    )


def _instruction_line(instruction: ptx.Instruction, registers: _Registers) -> str:
    opcode, operands = _canonical(instruction)
    offset, numbers = 0, []
    for operand in operands:
        if address := re.fullmatch(r"\[([^+]+)(?:\+(-?\d+))?\]", operand):
            operand, offset = address[1], int(address[2] or 0)
        numbers += [registers[each] for each in re.split(r"[,|]", operand.strip("{}"))]
    guard = registers[instruction.guard], int(instruction.runs_if)
    return _line("do", opcode, instruction.line, *guard, offset, *numbers)


def _canonical(instruction: ptx.Instruction) -> tuple[str, list[str]]:
    """One spelling for the forms that PTX has of the same thing."""
    opcode, operands, stem = instruction.opcode, instruction.operands, instruction.stem
    if stem in {"ld", "st", "atom", "red"}:
        opcode = _HINTS.sub("", opcode)
    if stem == "red":
        return opcode.replace("red", "atom", 1), [_SINK, *operands]
    if stem == "mov" and any(each.startswith("{") for each in operands):
        return opcode + (".unpack" if operands[0].startswith("{") else ".pack"), operands
    if opcode.startswith(("shfl.", "match.all.")) and "|" not in operands[0]:
        return opcode, [f"{operands[0]}|{_SINK}", *operands[1:]]
    return opcode, operands
