"""PTX's text as records: a module's variables and kernels, and each kernel's statements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_HEADING = re.compile(r"^(?:\.\w+ )?\.(?:entry|func)\b[^{;]*", re.MULTILINE)
_ENTRY = re.compile(r"\.entry ([\w$]+)\((.*?)\)(.*)", re.DOTALL)
_BRACE = re.compile("[{}]")
_IGNORED = re.compile(r"//.*|^\s*\.(?:version|target|address_size|file|loc|pragma)\b.*", re.MULTILINE)
_VARIABLE = re.compile(
    r"(?:\.(?:visible|weak|extern) )?(?P<space>\.(?:global|const|shared|local|param))\s+(?:\.align \d+ )?"
    r"\.[bsuf](?P<bits>\d+)\s+(?:\.ptr (?:\.\w+ )?\.align \d+ )?(?P<name>[\w$]+)(?:\[(?P<count>\d*)\])?"
    r"(?:\s*=\s*\{?(?P<values>[^}]*)\}?)?"
)
_STATEMENT = re.compile(r"[\s{}]*(?:(?P<label>[\w$]+):|(?P<text>[^;]+);)")
_INSTRUCTION = re.compile(r"(?:@(?P<negation>!?)(?P<guard>\S+)\s+)?(?P<opcode>\S+)\s*(?P<operands>.*)", re.DOTALL)
_MOST_THREADS = 1024


class UnknownPtxError(Exception):
    """Something that the emulator would have to guess at."""


@dataclass(frozen=True)
class Variable:
    name: str
    space: str
    size: int
    """In bytes. 0 for shared memory whose size the launch gives."""
    initial: bytes


@dataclass(frozen=True)
class Instruction:
    opcode: str
    """With its modifiers."""
    operands: list[str]
    guard: str | None
    runs_if: bool
    """The value of the guard for which it runs."""
    line: int

    @property
    def stem(self) -> str:
        return self.opcode.partition(".")[0]


@dataclass
class Kernel:
    name: str
    parameters: list[Variable]
    most_threads: int
    least_blocks: int
    variables: list[Variable] = field(default_factory=list)
    registers: set[str] = field(default_factory=set)
    instructions: list[Instruction] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    """The index of the instruction that follows each."""
    branch_tables: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Module:
    variables: list[Variable]
    kernels: list[Kernel]


def parse(ptx: str) -> Module:
    """Functions that were not inlined are passed over. A call to one is an unknown instruction."""
    if ".version" not in ptx:
        raise UnknownPtxError("the image is not PTX")
    ptx = _IGNORED.sub(lambda match: "\n" * match[0].count("\n"), ptx)
    kernels, declarations, position = [], "", 0
    while heading := _HEADING.search(ptx, position):
        declarations += ptx[position : heading.start()]
        start = heading.end()
        position = _end_of_body(ptx, start)
        if entry := _ENTRY.search(heading[0]):
            kernels.append(_kernel(entry, ptx[start:position], 1 + ptx.count("\n", 0, start)))
    declarations += ptx[position:]
    return Module([_variable(each) for each in declarations.split(";") if each.strip()], kernels)


def _end_of_body(ptx: str, start: int) -> int:
    """A function that is only declared has none."""
    if ptx[start] == ";":
        return start
    depth = 0
    for brace in _BRACE.finditer(ptx, start):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.end()
    raise UnknownPtxError("a function has no end")


def number(text: str) -> int | None:
    """The bits of a literal, or None if this is not one."""
    if re.fullmatch(r"0[fF][0-9A-Fa-f]{8}|0[dD][0-9A-Fa-f]{16}", text):
        return int(text[2:], 16)
    if re.fullmatch(r"-?(0|[1-9]\d*|0[xX][0-9A-Fa-f]+)U?", text):
        return int(text.removesuffix("U"), 0) % 2**64
    return None


def _variable(declaration: str) -> Variable:
    match = _VARIABLE.fullmatch(declaration.strip())
    if not match:
        raise UnknownPtxError(f"unknown declaration {declaration.strip()}")
    width, initial = int(match["bits"]) // 8, bytearray()
    for text in match["values"].split(",") if match["values"] else ():
        if (value := number(text.strip())) is None:
            raise UnknownPtxError(f"unknown initial value {text.strip()} of {match['name']}")
        initial += value.to_bytes(8, "little")[:width]
    count = 1 if match["count"] is None else int(match["count"] or 0)
    return Variable(match["name"], match["space"], max(width * count, len(initial)), bytes(initial))


def _kernel(entry: re.Match[str], body: str, first_line: int) -> Kernel:
    name, parameters, directives = entry.groups()
    threads = re.search(r"\.maxntid (\d+)", directives)
    blocks = re.search(r"\.minnctapersm (\d+)", directives)
    kernel = Kernel(
        name,
        [_variable(each) for each in parameters.split(",") if each.strip()],
        most_threads=int(threads[1]) if threads else _MOST_THREADS,
        least_blocks=int(blocks[1]) if blocks else 1,
    )
    line, counted_to, label = first_line, 0, ""
    for statement in _STATEMENT.finditer(body):
        line, counted_to = line + body.count("\n", counted_to, statement.end()), statement.end()
        if statement["label"]:
            label = statement["label"]
            if label in kernel.labels:
                raise UnknownPtxError(f"the label {label} is used twice")
            kernel.labels[label] = len(kernel.instructions)
        elif (text := statement["text"].strip()).startswith(".reg"):
            kernel.registers.update(_register_names(text))
        elif text.startswith(".branchtargets"):
            kernel.branch_tables[label] = text.replace(",", " ").split()[1:]
        elif text.startswith("."):
            kernel.variables.append(_variable(text))
        else:
            kernel.instructions.append(_instruction(text, line))
    return kernel


def _register_names(declaration: str) -> Iterator[str]:
    """`%r<3>` declares %r0, %r1 and %r2."""
    for name, count in re.findall(r"[\s,]([%\w$]+)(?:<(\d+)>)?", declaration):
        yield from (f"{name}{index}" for index in range(int(count))) if count else [name]


def _instruction(text: str, line: int) -> Instruction:
    match = _INSTRUCTION.fullmatch(text)
    assert match is not None
    operands = re.findall(r"\{[^}]*\}|[^,]+", re.sub(r"\s", "", match["operands"]))
    return Instruction(match["opcode"], operands, match["guard"], not match["negation"], line)
