"""What NVIDIA's own compiler says about a kernel. It needs no GPU."""

import re
import struct
from typing import Any, NamedTuple

from raytrace.engine.cuda.source import NVRTC_OPTIONS


class Report(NamedTuple):
    registers: int
    stack_bytes: int
    spilled_bytes: int
    ptx: str
    code_bytes: int


def nvrtc_is_installed() -> bool:
    try:
        from cuda.bindings import nvrtc

        nvrtc.nvrtcVersion()
    except (ImportError, RuntimeError):
        return False
    return True


def compile_report(source: str, architecture: int) -> Report:
    """Compile as the launcher does, for `sm_<architecture>`, and read ptxas's account of `trace_rays`."""
    from cuda.bindings import nvrtc

    _, program = nvrtc.nvrtcCreateProgram(source.encode(), b"trace.cu", 0, [], [])
    options = [*NVRTC_OPTIONS, f"--gpu-architecture=sm_{architecture}", "--ptxas-options=--verbose"]
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [option.encode() for option in options])
    log = _fetch(nvrtc, "ProgramLog", program).decode()
    if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
        raise RuntimeError(log)
    usage = re.search(r"for trace_rays\D+(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) reg", log, re.S)
    assert usage is not None, log
    stack, spilled, registers = map(int, usage.groups())
    ptx, cubin = _fetch(nvrtc, "PTX", program).decode(), _fetch(nvrtc, "CUBIN", program)
    nvrtc.nvrtcDestroyProgram(program)
    return Report(registers, stack, spilled, ptx, _section_bytes(cubin, b".text.trace_rays"))


def _section_bytes(elf: bytes, name: bytes) -> int:
    start, size, count, names_index = struct.unpack_from("<Q10xHHH", elf, 40)
    sections = [struct.unpack_from("<I20xQQ", elf, start + index * size) for index in range(count)]
    names = sections[names_index][1]
    return next(int(length) for name_at, _, length in sections if elf.startswith(name + b"\0", names + name_at))


def _fetch(nvrtc: Any, what: str, program: Any) -> bytes:
    _, size = getattr(nvrtc, f"nvrtcGet{what}Size")(program)
    buffer = bytearray(size)
    getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
    return bytes(buffer)
