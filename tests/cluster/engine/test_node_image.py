"""One process of a machine makes an object, and the others map its arrays."""

import multiprocessing
import os
import pickle

import numpy as np
import psutil

from cluster.engine import node_image
from cluster.engine.node_image import once_per_machine
from problems import Tsp
from problems.preparation import Prepared, preparing_once, shared

SIZE = 10_000_000


@shared
def doubled(values):
    return 2 * values, os.getpid()


def make():
    values, prepared = np.arange(SIZE), Prepared()
    with preparing_once(prepared):
        doubled(values)
    return values, prepared


def hold(name, pipe):
    values, prepared = once_per_machine(name, "test-image", make)
    with preparing_once(prepared):
        twice, maker = doubled(values)
    pipe.send((int(twice.sum() - 2 * values.sum()), int(twice[-1]), maker))
    twice[-1] = -1
    pipe.recv()


def test_the_arrays_are_made_once_take_no_private_memory_and_outlive_their_maker():
    context, holders = multiprocessing.get_context("fork"), []

    def start(name):
        ours, theirs = context.Pipe()
        holders.append((process := context.Process(target=hold, args=(name, theirs)), ours))
        process.start()
        assert ours.poll(60)
        *values, maker = ours.recv()
        assert values == [0, 2 * SIZE - 2]
        return process, maker

    try:
        (first, maker), (second, same) = start("one"), start("one")
        assert maker == same == first.pid
        assert all(psutil.Process(each.pid).memory_full_info().uss < 4 * SIZE for each in (first, second))
        first.kill()
        first.join()
        other, its_maker = start("another")
        assert (start("one")[1], its_maker) == (maker, other.pid)
    finally:
        for process, _ in holders:
            process.kill()
            process.join()


def test_without_memory_to_share_each_makes_its_own(monkeypatch):
    def refuse(name):
        raise OSError("no memory")

    monkeypatch.setattr(node_image.os, "memfd_create", refuse)
    made = iter(range(2))
    assert [once_per_machine("none", "test-image", made.__next__) for _ in range(2)] == [0, 1]


def test_the_names_of_cities_are_shared_as_an_array_too():
    names = [f'Stop "{number}" é' for number in range(10_000)]
    tsp, buffers = Tsp.from_points(np.random.default_rng(0).random((10_000, 2)), names=names), []
    pickled = pickle.dumps(tsp, protocol=5, buffer_callback=buffers.append)
    assert len(pickled) < 2000
    mapped = pickle.loads(pickled, buffers=buffers)
    assert pickle.loads(pickle.dumps(mapped)).names == mapped.names == tsp.names == names
    assert pickle.loads(pickle.dumps(mapped)).by_name(np.arange(10_000)[::-1]) == names[::-1]
