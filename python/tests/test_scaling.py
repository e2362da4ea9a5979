import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import anygap
import pytest
from anygap._distribute import balanced
from dask.distributed import Client, LocalCluster


@pytest.fixture
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(
            processes=True, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_chunks_hold_about_equal_work(rng):
    work = [rng.choice([1, 10, 1000]) for _ in range(2000)]
    chunks = balanced(work, 16)
    assert [index for chunk in chunks for index in chunk] == list(range(2000))
    assert all(abs(sum(work[index] for index in chunk) - sum(work) / 16) <= 1000 for chunk in chunks)
    assert balanced([], None) == []


def test_nothing_is_lost_when_a_worker_is_killed(client, dna, rng, tmp_path, backend):
    pairs = [(dna(rng.randint(20, 150)), dna(rng.randint(20, 150))) for _ in range(120)]
    # Only this pair, in the middle of the run, has a gap of length 200.
    pairs[60] = (dna(200), dna(50))
    marker, parent = tmp_path / "killed", os.getpid()

    def cost(k):
        if k == 200 and os.getpid() != parent and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(60)
        return 3 + k**0.5

    aligner = anygap.Aligner(gap=cost, backend=backend, threads=1)
    before = set(client.run(os.getpid).values())
    assert aligner.align_many(pairs, executor=client) == aligner.align_many(pairs)
    assert int(marker.read_text()) in before

    def devices():
        from anygap._runtime import _runtimes

        return len(_runtimes)

    assert max(client.run(devices).values()) == 1


@pytest.mark.skipif("ANYGAP_SKIP_GPU_TESTS" in os.environ, reason="ANYGAP_SKIP_GPU_TESTS is set")
def test_each_worker_is_given_a_device(client):
    given = anygap.assign_devices(client)
    assert len(given) == 2
    assert client.run(os.getenv, "ANYGAP_DEVICE") == {
        address: str(number) for address, number in given.items()
    }


def test_a_bad_pair_is_named_by_its_place_in_the_whole_run():
    pairs = [("MKV", "MV")] * 5 + [("MJ", "M")] + [("MKV", "MV")] * 5
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        with pytest.raises(anygap.InputError, match="pair 5, "):
            anygap.Aligner().align_many(pairs, executor=pool, chunks=3)
        results = anygap.Aligner().align_many(pairs, executor=pool, keep_going=True)
    assert [isinstance(found, anygap.Alignment) for found in results] == [index != 5 for index in range(11)]
