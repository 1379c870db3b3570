"""The random numbers: Philox between packets, a shifted lattice within one, and a hash for events."""

import itertools

import numpy as np
import pytest
import scipy.stats

from raytrace.engine.cpu.support.compiler import kernel, u32
from raytrace.engine.cpu.support.memory import new_memory
from raytrace.engine.cpu.support.random import dimension, draw_event, pcg4d, philox, seed_events, shift_lattice, uniform
from raytrace.engine.plan.constants import GOLDEN_BITS, LATTICE, PACKET_RAYS

PURPOSES = len(LATTICE)
UNLIKELY = 1e-4


@kernel
def call_philox(counter, block, key):
    return philox(counter, block, key)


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


@kernel
def call_pcg4d(a, b, c, d):
    return pcg4d(a, b, c, d)


@pytest.mark.parametrize("words", [(0, 0, 0, 0), (1, 2, 3, 4), (2**32 - 1, 0x9E3779B9, 4095, 1)])
def test_pcg4d_wraps_as_exact_integers_do(words):
    def stirred(v):
        for into, (one, other) in enumerate([(1, 3), (2, 0), (0, 1), (1, 2)]):
            v[into] = (v[into] + v[one] * v[other]) % 2**32
        return v

    once = stirred([(word * 1664525 + 1013904223) % 2**32 for word in words])
    assert list(call_pcg4d(*np.array(words, np.uint32))) == stirred([word ^ word >> 16 for word in once])


@kernel
def _draw_events(packet, rays, hits, out):
    for index in range(out.shape[2]):
        shift_lattice(packet, np.uint64(1), index)
        seed_events(rays, packet)
        for event in range(out.shape[0]):
            draw_event(rays, PACKET_RAYS, hits)
            for ray in range(PACKET_RAYS):
                out[event, 0, index, ray], out[event, 1, index, ray] = hits.u_distance[ray], hits.u_polar[ray]
                out[event, 2, index, ray], out[event, 3, index, ray] = hits.u_azimuth[ray], rays.u_roulette[ray]
                rays.events[ray], rays.random_word[ray] = event + 1, u32(rays.random_word[ray] + GOLDEN_BITS)


def test_events_numbers_are_independent_of_each_other_of_other_events_and_of_the_next_ray():
    memory, numbers = new_memory(), np.empty((3, 4, 1000, PACKET_RAYS), np.float32)
    _draw_events(memory.packet, memory.stacks, memory.hits, numbers)
    own, of_next_ray = (numbers[..., first::2].reshape(12, -1) for first in (0, 1))
    assert_jointly_uniform(itertools.combinations(own, 2))
    assert_jointly_uniform(itertools.product(own, of_next_ray))
