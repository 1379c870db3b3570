"""The emulated card's instructions and memory, held to small kernels with answers from NumPy or CUDA's manuals."""

import numpy as np
import pytest

from tests import emulator
from tests.emulator import Card

LANE = np.arange(32, dtype=np.uint32)
ALL = 0xFFFFFFFF
GARBAGE = 0xCDCDCDCD
RANDOM = np.random.default_rng(1)
WORDS = RANDOM.integers(0, 2**32, (3, 32), np.uint32)
WORDS[:, :3] = [[0, ALL, 2**31], [7, 1, 3], [0, 32, 31]]
FLOATS = (RANDOM.uniform(0.5, 2, (3, 4096)) * 2.0 ** RANDOM.integers(-8, 8, (3, 4096))).astype(np.float32)
SIGNED_FLOATS = FLOATS * RANDOM.choice(np.float32([-1, 1]), FLOATS.shape)
C_TYPES = {"uint32": "unsigned", "uint64": "unsigned long long", "float32": "float"}


@pytest.fixture
def run(cupy, machine):
    """Runs statements in which thread `i` has the inputs `a`, `b` and `c`, and gives each thread's `result`."""

    def run(body, inputs=WORDS, preamble="", threads=32, shared_bytes=0):
        source = f"""
            typedef {C_TYPES[inputs.dtype.name]} T;
            constexpr unsigned ALL = ~0u;
            {preamble}
            extern "C" __global__ void kernel(const T* inputs, T* results, int count) {{
                const unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
                T a = inputs[i], b = inputs[count + i], c = inputs[2 * count + i], result = 0;
                {body};
                results[i] = result;
            }}"""
        count = inputs.shape[1]
        results = cupy.zeros(count + 1, inputs.dtype)  # The last is for a kernel's own use.
        arguments = cupy.asarray(np.ascontiguousarray(inputs)), results, np.int32(count)
        cupy.RawKernel(source, "kernel")((count // threads,), (threads,), arguments, shared_mem=shared_bytes)
        return results.get()[:count]

    return run


def bits(flags):
    return sum(1 << lane for lane in np.flatnonzero(flags).tolist())


def signed(word):
    return word - (word >> 31 << 32)


def ptx(instruction):
    """Inline PTX whose operands %0 to %3 are `result`, `a`, `b` and `c`."""
    return f'asm("{instruction};" : "=r"(result) : "r"(a), "r"(b), "r"(c))'


# Arithmetic

INTEGER_FACTS = {
    "result = a * b + c": lambda a, b, c: a * b + c,
    "result = a / b + a % (c | 1)": lambda a, b, c: a // b + a % (c | 1),
    "result = int(a) / int(b % 99 + 1)": lambda a, b, c: int(signed(a) / (b % 99 + 1)),
    "result = __umulhi(a, b) ^ __mulhi(a, c)": lambda a, b, c: (a * b >> 32) ^ (signed(a) * signed(c) >> 32),
    "result = __umul64hi(a * 3ull << 30, b * 1ull << 32) >> 20": lambda a, b, c: 3 * a * b >> 22,
    "result = min(a, b) + max(int(a), int(c))": lambda a, b, c: min(a, b) + max(signed(a), signed(c)),
    "result = (int(a) >> b % 32) ^ (a >> c % 32)": lambda a, b, c: (signed(a) >> b % 32) ^ (a >> c % 32),
    "result = short(a) + (unsigned char)b": lambda a, b, c: (signed(a << 16 & ALL) >> 16) + b % 256,
    "result = __popc(a) + 64 * __clz(a)": lambda a, b, c: a.bit_count() + 64 * (32 - a.bit_length()),
    "result = __ffs(a)": lambda a, b, c: (a & -a).bit_length(),
    "result = __brev(a)": lambda a, b, c: int(f"{a:032b}"[::-1], 2),
    "result = __byte_perm(a, b, 0x5140)": lambda a, b, c: a & 255 | (b & 255 | a & 0xFF00) << 8 | (b & 0xFF00) << 16,
    "result = __funnelshift_l(a, b, c)": lambda a, b, c: (b << 32 | a) << c % 32 >> 32,
    "result = __funnelshift_rc(a, b, c % 40)": lambda a, b, c: (b << 32 | a) >> min(c % 40, 32),
    ptx("fns.b32 %0, %1, 4, 3"): lambda a, b, c: ([n for n in range(4, 32) if a >> n & 1] + [ALL] * 3)[2],
    ptx("fns.b32 %0, %1, 9, -2"): lambda a, b, c: ([n for n in range(9, -1, -1) if a >> n & 1] + [ALL] * 2)[1],
    ptx("shl.b32 %0, %1, %3"): lambda a, b, c: a << min(c, 32),
    ptx("bfind.u32 %0, %1"): lambda a, b, c: a.bit_length() - 1,
    ptx("bfe.u32 %0, %1, 5, 9"): lambda a, b, c: a >> 5 & 511,
    ptx("bfe.s32 %0, %1, 28, 9"): lambda a, b, c: signed(a) >> 28,
    ptx("bfi.b32 %0, %1, %2, 8, 4"): lambda a, b, c: b & ~0xF00 | (a & 15) << 8,
    ptx("lop3.b32 %0, %1, %2, %3, 0x6A"): lambda a, b, c: a & b ^ c,
    ptx(".reg .pred p; setp.lt.u32 p, %1, %2; mov.u32 %0, 7; @!p mov.u32 %0, %3"): lambda a, b, c: 7 if a < b else c,
}


@pytest.mark.parametrize("body", INTEGER_FACTS)
def test_integers_are_pythons_modulo_32_bits(run, body):
    assert run(body).tolist() == [INTEGER_FACTS[body](*each) & ALL for each in WORDS.T.tolist()]


def test_64_bit_integers_carry_between_their_halves(run):
    a, b, c = inputs = RANDOM.integers(0, 2**64, (3, 32), np.uint64)
    assert np.array_equal(
        run("result = (a * b + c) ^ (a < b ? a >> 37 : a << 5)", inputs), (a * b + c) ^ np.where(a < b, a >> 37, a << 5)
    )


EXACT_FACTS = {
    "__fadd_rn(__fmul_rn(a, b), c)": lambda a, b, c: a * b + c,
    "fmaf(a, b, c)": lambda a, b, c: np.float32(np.longdouble(a) * b + c),
    "a / b + sqrtf(fabsf(c))": lambda a, b, c: a / b + np.sqrt(np.abs(c)),
    "copysignf(fminf(a, b), fmaxf(b, c))": lambda a, b, c: np.copysign(np.minimum(a, b), np.maximum(b, c)),
    "floorf(a) + 512 * ceilf(b)": lambda a, b, c: np.floor(a) + 512 * np.ceil(b),
    "int(a) + 512 * __float2int_rn(b)": lambda a, b, c: np.trunc(a) + 512 * np.rint(b),
    "__saturatef(a)": lambda a, b, c: np.clip(a, 0, 1),
    "double(a) / b - c": lambda a, b, c: np.float32(np.float64(a) / b - c),
}


@pytest.mark.parametrize("expression", EXACT_FACTS)
def test_exact_float_operations_have_numpys_bits(run, expression):
    assert np.array_equal(run(f"result = {expression}", SIGNED_FLOATS), EXACT_FACTS[expression](*SIGNED_FLOATS))


def test_directed_rounding_brackets_the_exact_product(run):
    exact = np.float64(SIGNED_FLOATS[0]) * SIGNED_FLOATS[1]
    down, up, inward = (run(f"result = __fmul_r{mode}(a, b)", SIGNED_FLOATS) for mode in "duz")
    assert np.all((down <= exact) & (exact <= up) & (up <= np.nextafter(down, np.float32(np.inf))))
    assert np.array_equal(inward, np.where(exact > 0, down, up))


@pytest.mark.parametrize(
    ("expression", "a", "b", "expected"),
    [
        ("a * b", 1e-20, 1e-20, 0),
        ("a * b", 1e-40, 1e20, 0),
        ("fminf(a, b) + fmaxf(b, a)", np.nan, 3, 6),
        ("(a < b) + 2 * !(a >= b) + 4 * (a != b)", np.nan, 3, 6),
        ("__float2int_rz(a) / 2 + __float2int_rz(b)", 1e20, np.nan, 2**30),
    ],
)
def test_subnormals_flush_and_nans_and_overflows_follow_ptx(run, expression, a, b, expected):
    assert run(f"result = {expression}", np.float32([[a], [b], [0]]), threads=1)[0] == expected


@pytest.mark.parametrize(
    ("operation", "exact", "relative", "absolute"),
    [
        ("rcp.approx", lambda a: 1 / a, 2**-23, 0),
        ("sqrt.approx", np.sqrt, 2**-23, 0),
        ("rsqrt.approx", lambda a: a**-0.5, 2**-22.9, 0),
        ("ex2.approx", np.exp2, 2**-22, 0),
        ("lg2.approx", np.log2, 0, 2**-22),
        ("sin.approx", np.sin, 0, 2**-20.5),
        ("cos.approx", np.cos, 0, 2**-20.5),
    ],
)
def test_approximations_err_repeatably_within_ptxs_limits(run, operation, exact, relative, absolute):
    inputs = np.float32([np.linspace(0.5, 2, 4096)] * 3)
    body, expected = f'asm("{operation}.ftz.f32 %0, %1;" : "=f"(result) : "f"(a))', exact(np.float64(inputs[0]))
    results = run(body, inputs)
    assert np.all(np.abs(results - expected) <= relative * np.abs(expected) + absolute)
    assert np.mean(results != np.float32(expected)) > 0.05
    assert np.array_equal(run(body, inputs), results)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        ("sinf(1e4f * a)", lambda a: np.sin(np.float64(np.float32(1e4) * a))),
        ("expf(-a / 4)", lambda a: np.exp(-a / 4.0)),
        ("logf(a)", np.log),
        ("atan2f(a, 3)", lambda a: np.arctan2(a, 3)),
    ],
)
def test_cudas_own_maths_library_runs(run, function, exact):
    """It is inlined as tables, local arrays and directed rounding. The tolerance is its few ulps and NumPy's."""
    assert run(f"result = {function}", FLOATS) == pytest.approx(exact(FLOATS[0]), rel=5e-7, abs=0)


def test_cupys_own_kernels_run(cupy, machine):
    assert np.array_equal((cupy.arange(100) * 3).get(), np.arange(100) * 3)


# Warps

WARP_FACTS = {
    "result = __ballot_sync(ALL, a & 1)": bits(WORDS[0] & 1),
    "result = __ballot_sync(0xFFFF << (i & 16), a & 1)": bits(WORDS[0] & 1) & (0xFFFF << (LANE & 16)),
    "result = __any_sync(ALL, i == 5) + 2 * __all_sync(ALL, i != 5) + 4 * __all_sync(ALL, i < 32)": 5,
    "result = __uni_sync(ALL, i > 40) + 2 * __uni_sync(ALL, i > 4)": 1,
    "result = __shfl_sync(ALL, a, b)": WORDS[0, WORDS[1] % 32],
    "result = __shfl_sync(ALL, a, 3, 8)": WORDS[0, LANE // 8 * 8 + 3],
    "result = __shfl_up_sync(ALL, a, 3, 16)": WORDS[0, np.where(LANE % 16 < 3, LANE, LANE - 3)],
    "result = __shfl_down_sync(ALL, a, 5)": WORDS[0, np.where(LANE < 27, LANE + 5, LANE)],
    "result = __shfl_xor_sync(ALL, a, 9)": WORDS[0, LANE ^ 9],
    "if (i < 8) result = __shfl_sync(0xFF, a, 20)": np.where(LANE < 8, GARBAGE, 0),
    "result = __match_any_sync(ALL, a % 3)": [bits(each == WORDS[0] % 3) for each in WORDS[0] % 3],
    "int same; result = __match_all_sync(0xFFFF << (i & 16), max(i, 15), &same) + same": np.where(LANE < 16, 2**16, 0),
    "result = __reduce_add_sync(ALL, a)": WORDS[0].sum(dtype=np.uint32),
    ptx("mov.u32 %0, %%laneid"): LANE,
    ptx("mov.u32 %0, %%lanemask_lt"): [bits(lane > LANE) for lane in LANE],
    ptx("mov.u32 %0, %%lanemask_le"): [bits(lane >= LANE) for lane in LANE],
    ptx("mov.u32 %0, %%lanemask_gt"): [bits(lane < LANE) for lane in LANE],
    ptx("mov.u32 %0, %%lanemask_ge"): [bits(lane <= LANE) for lane in LANE],
    "if (i % 4 == 0) result = __activemask()": np.where(LANE % 4, 0, 0x11111111),
    "for (int n = 0; n < i; ++n) atomicAdd(results + 32, 1); result = __activemask()": ALL,
    "if (i >= 20) return; result = __ballot_sync(ALL, 1)": np.where(LANE < 20, 2**20 - 1, 0),
}


@pytest.mark.parametrize("body", WARP_FACTS)
def test_warp_intrinsics_follow_cudas_manual(run, body):
    assert np.array_equal(run(body), np.broadcast_to(WARP_FACTS[body], 32))


def test_a_short_warp_has_only_its_own_lanes(run):
    assert (
        run("result = __ballot_sync(ALL, 1)", np.zeros((3, 40), np.uint32), threads=40).tolist()
        == [ALL] * 32 + [255] * 8
    )


def test_threads_know_their_place_in_three_dimensions(cupy, machine):
    source = """extern "C" __global__ void place(int* places) {
        const int block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
        const int place = ((block * blockDim.z + threadIdx.z) * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
        atomicAdd(places + place, 1);
    }"""
    places = cupy.zeros(2 * 3 * 4 * 5 * 3 * 7, np.int32)
    cupy.RawKernel(source, "place")((2, 3, 4), (5, 3, 7), (places,))
    assert np.all(places.get() == 1)


def test_a_vote_gathers_lanes_whose_branches_meet_only_at_the_exit(run):
    """An early return makes the exit the branch's post-dominator, so only the vote can bring the lanes together."""
    body = """
        #pragma unroll 1
        for (unsigned round = 0; round < count / 8; ++round) {
            result += __popc(__ballot_sync(ALL, 1));
            if (i % 2) {
                atomicAdd(results + 32, 1);
                if (i == 2 * round + 1) { results[i] = result; return; }
            }
        }"""
    expected = np.full(32, 32 + 31 + 30 + 29)
    expected[[1, 3, 5]] = np.cumsum([32, 31, 30])
    assert np.array_equal(run(body), expected)


def test_lanes_meet_at_different_barriers_and_share_memory(run):
    body = """
        __shared__ volatile unsigned seats[32];
        if (i % 2) { seats[i] = a; asm volatile("bar.warp.sync -1; // odd"); result = seats[i - 1]; }
        else { seats[i] = b; asm volatile("bar.warp.sync -1; // even"); result = seats[i + 1]; }"""
    assert np.array_equal(run(body), WORDS[LANE % 2, LANE ^ 1])


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("result = __ballot_sync(0xFFFF, a)", "its mask leaves out"),
        ("result = i % 2 ? __ballot_sync(ALL, a) : __shfl_sync(ALL, a, 1)", "wait at another"),
    ],
)
def test_a_sync_that_cannot_be_met_is_a_fault(run, machine, body, reason):
    with pytest.raises(RuntimeError, match="cudaErrorIllegalInstruction"):
        run(body)
    assert reason in machine.counters.fault_reason


def test_a_table_of_branches_sends_each_lane_its_own_way(run):
    ways = "".join(f"way{n}: mov.u32 %0, {10 + n}; bra done; " for n in range(3))
    table = "ways: .branchtargets way0, way1, way2; brx.idx %1, ways;"
    assert np.array_equal(run(f'asm("{{ {table} {ways} done: }}" : "=r"(result) : "r"(a % 3))'), 10 + WORDS[0] % 3)


def test_counters_see_idle_lanes_and_atomics(run, machine):
    """Ten more rounds of a loop that 8 lanes run cost 8 lanes for each instruction, and 80 atomics."""
    works = []
    for rounds in (10, 20):
        machine.clear_counters()
        body = "\n#pragma unroll 1\nfor (int n = 0; i < 8 && n < a; ++n) atomicAdd(results + 32, 1)"
        run(body, np.full((3, 32), rounds, np.uint32))
        works.append(machine.counters.work["kernel"])
    warp_instructions, lane_instructions, atomics, shared_atomics = np.subtract(works[1], works[0])
    assert warp_instructions >= 30 and lane_instructions == 8 * warp_instructions
    assert (atomics, shared_atomics) == (80, 0)


# Memory

TABLES = "__constant__ unsigned PRIMES[4] = {2, 3, 5, 7}; __device__ short SIGNS[2] = {-1, 1};"
LOCAL = "volatile unsigned own[8]; for (int n = 0; n < 8; ++n) own[n] = n * i;"
SHARED = "__shared__ unsigned seats[32]; seats[i] = 0; __syncwarp();"
MEMORY_FACTS = {
    "result = PRIMES[a % 4] * (SIGNS[b % 2] + 2)": np.take([2, 3, 5, 7], WORDS[0] % 4) * (WORDS[1] % 2 * 2 + 1),
    LOCAL + "result = own[a % 8]": WORDS[0] % 8 * LANE,
    SHARED + "atomicAdd(seats + i % 3, i); __syncwarp(); result = seats[i % 3]": np.bincount(LANE % 3, LANE)[LANE % 3],
    SHARED + "atomicMax(seats, a / 2); atomicOr(seats + 1, 1 << i); __syncwarp(); result = seats[0] & seats[1]": 2**31
    - 1,
    SHARED + "result = atomicCAS(seats + i / 2, 0, 9) + atomicExch(seats + 16 + i / 2, 5)": LANE % 2 * 14,
    "__shared__ volatile unsigned unwritten[32]; result = unwritten[i]": GARBAGE,
    "extern __shared__ unsigned sized[]; sized[i] = a; __syncwarp(); result = sized[31 - i]": WORDS[0, ::-1],
    "const uint4 four = ((const uint4*)inputs)[i % 8]; result = four.x ^ four.y ^ four.z ^ four.w": np.tile(
        np.bitwise_xor.reduce(WORDS[0].reshape(8, 4), axis=1), 4
    ),
}


@pytest.mark.parametrize("body", MEMORY_FACTS)
def test_each_space_holds_its_values(run, body):
    assert np.array_equal(run(body, preamble=TABLES, shared_bytes=128), np.broadcast_to(MEMORY_FACTS[body], 32))


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("result = inputs[97 + i]", "IllegalAddress"),
        ("atomicAdd(results - 1, 1)", "IllegalAddress"),
        ("result = PRIMES[i % 5]", "IllegalAddress"),
        ("SIGNS[i % 3] = 0", "IllegalAddress"),
        (LOCAL + "result = own[i % 9]", "IllegalAddress"),
        (SHARED + "result = seats[i + 1]", "IllegalAddress"),
        ("extern __shared__ unsigned sized[]; result = sized[i]", "IllegalAddress"),
        ("result = *(const unsigned*)((const char*)inputs + i)", "MisalignedAddress"),
        ("const uint2 two = *(const uint2*)(inputs + i); result = two.x + two.y", "MisalignedAddress"),
        ("if (i == 3) __trap()", "LaunchFailure"),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_bad_access_is_a_fault(run, machine, body, error):
    with pytest.raises(RuntimeError, match=f"cudaError{error}"):
        run(body, preamble=TABLES, shared_bytes=124)
    assert machine.counters.fault_reason.startswith("kernel: ")


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("__syncthreads()", "bar.sync"),
        (ptx("add.sat.s32 %0, %1, %2"), "add.sat.s32"),
        (ptx("mov.u32 %0, %%smid"), "%smid"),
        ('printf("%u", a)', "call"),
    ],
)
def test_what_is_not_known_is_refused_at_load_by_name(run, body, named):
    with pytest.raises(RuntimeError, match=f"CUDA_ERROR_INVALID_PTX.*unknown .*{named}"):
        run(body)


def test_the_host_can_set_a_constant(cupy, machine):
    source = '__constant__ int SETTING = 1; extern "C" __global__ void read(int* result) { *result = SETTING; }'
    module, result = cupy.RawModule(code=source), cupy.zeros(1, np.int32)
    cupy.ndarray(1, np.int32, module.get_global("SETTING")).set(np.int32([42]))
    module.get_function("read")((1,), (1,), (result,))
    assert result.get()[0] == 42


def test_memory_starts_as_garbage_and_runs_out(cupy):
    with emulator.machine([Card(memory_bytes=2**20)]):
        held = cupy.empty(2**17, np.uint32)
        assert np.all(held.get() == GARBAGE) and cupy.cuda.runtime.memGetInfo() == (2**19, 2**20)
        with pytest.raises(cupy.cuda.memory.OutOfMemoryError):
            cupy.empty(2**19 + 1, np.uint8)
