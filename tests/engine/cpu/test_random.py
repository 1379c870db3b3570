"""The random numbers: Philox between packets, and a shifted lattice within one."""

import itertools

import numpy as np
import pytest
import scipy.stats

from raytrace.engine.cpu.support.compiler import kernel
from raytrace.engine.cpu.support.memory import new_memory
from raytrace.engine.cpu.support.random import dimension, philox, shift_lattice, uniform
from raytrace.engine.plan.constants import EVENT_ROUNDS, LATTICE, PACKET_RAYS

PURPOSES = len(LATTICE)
UNLIKELY = 1e-4


@kernel
def call_philox(counter, block, key, rounds=10):
    return philox(counter, block, key, rounds)


@kernel
def _draw(packet, seed, first_packet, out):
    for index in range(out.shape[0]):
        shift_lattice(packet, seed, first_packet + index)
        for purpose in range(PURPOSES):
            for ray in range(PACKET_RAYS):
                out[index, ray, purpose] = uniform(dimension(packet, purpose), ray)


def draw(seed=1, first_packet=0, packets=8000):
    """Indexed [packet, ray, purpose]."""
    out = np.empty((packets, PACKET_RAYS, PURPOSES), np.float32)
    _draw(new_memory().packet, np.uint64(seed), first_packet, out)
    return out


def assert_jointly_uniform(pairs):
    """Chi-square on a 16 x 16 grid for each pair. Their p-values must be uniform in turn."""
    cells = [np.bincount((16 * a).astype(int) * 16 + (16 * b).astype(int), minlength=256) for a, b in pairs]
    chances = scipy.stats.chisquare(cells, axis=1).pvalue
    assert chances.min() > UNLIKELY / len(chances)
    assert scipy.stats.kstest(chances, "uniform").pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("counter", "block", "key", "words"),
    [
        (0, 0, 0, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        (2**64 - 1, 2**64 - 1, 2**64 - 1, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (0x85A308D3243F6A88, 0x0370734413198A2E, 0x299F31D0A4093822, (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1)),
    ],
)
def test_philox_gives_random123s_known_answers(counter, block, key, words):
    assert call_philox(np.uint64(counter), np.uint64(block), np.uint64(key)) == words


@pytest.mark.parametrize("ray", [0, 1, 128, 255])
def test_a_rays_numbers_are_uniform_and_independent_across_purposes(ray):
    numbers = draw()[:, ray].T
    assert numbers.min() > 0 and numbers.max() < 1
    assert min(scipy.stats.kstest(each, "uniform").pvalue for each in numbers) > UNLIKELY
    assert_jointly_uniform(itertools.combinations(numbers, 2))


@pytest.mark.parametrize(
    "other",
    [
        {"first_packet": 1},
        {"first_packet": 2**24},
        {"first_packet": 2**32},
        {"seed": 2},
        {"seed": 1 + 2**32},
        {"seed": 2, "first_packet": 1},
    ],
    ids=str,
)
def test_neighbouring_packets_and_seeds_are_independent(other):
    """A packet's last ray against the other's first. Packet 2^24 starts at ray 2^32."""
    assert_jointly_uniform(itertools.product(draw()[:, -1].T, draw(**other)[:, 0].T))


def test_a_packet_has_one_ray_in_each_stratum_of_every_purpose():
    strata = np.sort((draw(packets=50) * PACKET_RAYS).astype(int), axis=1)
    assert (strata == np.arange(PACKET_RAYS)[:, None]).all()


def test_neighbouring_rays_are_spread_more_evenly_than_chance_in_every_pair_of_purposes():
    """That is the only dependence between them, and batches never share a packet."""
    numbers = draw(packets=400)
    for a, b in itertools.combinations(range(PURPOSES), 2):
        in_a_corner = np.sum((numbers[..., a] < 0.3) & (numbers[..., b] < 0.4), axis=1)
        assert in_a_corner.var() < 0.5 * PACKET_RAYS * 0.12 * 0.88


def test_events_philox_gives_its_authors_known_answer_for_seven_rounds():
    words = call_philox(*np.zeros(3, np.uint64), EVENT_ROUNDS)
    assert tuple(words) == (0x5F6FB709, 0x0D893F64, 0x4F121F81, 0x4F730A48)
