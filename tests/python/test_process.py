"""The package in someone else's process, and under mpirun."""

import itertools

import h5py
import pytest
from samples import script

ENDLESS = """isomdp.family("maintenance", states=60, horizon=400).limit(
            "use", [0, 0, 1], at_most=0.01, per="stage").solve(method="paper", tolerance=1e-14,
            max_iterations=10**9, time_limit=100"""


@pytest.mark.parametrize("order", list(itertools.permutations(["h5py", "mpi4py.MPI", "isomdp"])))
def test_beside_other_copies_of_hdf5_and_blas(order):
    solve = "; isomdp.family('maintenance').solve().save('first.h5')"
    printed = script(f"""
        {"; ".join(f"import {name}" + solve * (name == "isomdp") for name in order)}
        from samples import exact, limited
        limited().solve(method="admm").save("result.h5")
        with h5py.File("result.h5") as file:
            assert abs(file.attrs["objective"] / exact() - 1) < 1e-5
        assert mpi4py.MPI.COMM_WORLD.allreduce(2) == 2
    """)
    assert printed == ""


def test_signals_threads_and_the_environment_stay():
    printed = script("""
        import ctypes, signal, subprocess
        from samples import limited
        from isomdp._library import c
        from isomdp._process import c_environment

        def state():
            actions = [ctypes.create_string_buffer(512) for _ in range(32)]
            for number in range(1, 32):
                ctypes.CDLL(None).sigaction(number, None, actions[number])
            return [action.raw[:8] for action in actions], c.shared.openblas_get_num_threads()

        signal.signal(signal.SIGTERM, print)
        before, variables = state(), c_environment()
        limited().solve(method="admm")
        assert state() == before
        added = {key for key, _ in c_environment().items() ^ variables.items()}
        assert all(key.startswith((b"OMPI_MCA_fs_", b"OMPI_MCA_fbtl_")) for key in added), added
    """)
    assert printed == ""


def test_ctrl_c_from_a_thread_that_runs_meanwhile():
    printed = script(f"""
        import os, signal, threading, h5py, isomdp
        from samples import limited
        begun = threading.Event()
        threading.Thread(target=lambda: (begun.wait(), os.kill(os.getpid(), signal.SIGINT))).start()
        try:
            {ENDLESS}, checkpoint="run.h5", progress=lambda line: begun.set())
        except KeyboardInterrupt:
            print(h5py.is_hdf5("run.h5"), limited().solve().status)
    """)
    assert printed == "True optimal\n"


@pytest.mark.parametrize("start", ["fork", "spawn", "forkserver"])
def test_multiprocessing_after_a_solve(start):
    printed = script(f"""
        import multiprocessing, isomdp
        from samples import exact, limited
        if __name__ == "__main__":
            limited().solve(method="admm").save("result.h5")
            with multiprocessing.get_context("{start}").Pool(2) as pool:
                results = pool.map(isomdp.Model.solve, map(limited, range(6)))
            print(all(abs(r.objective / exact(n) - 1) < 1e-5 for n, r in enumerate(results)))
    """)
    assert printed == "True\n"


def test_a_fork_in_the_middle_of_a_solve_says_what_to_do():
    printed = script("""
        import os
        from samples import limited
        children = []

        def fork(line):
            if not children:
                children.append(os.fork())
                if children == [0]:
                    try:
                        limited().solve()
                    except RuntimeError as error:
                        print(error, flush=True)
                    os._exit(0)
                os.wait()

        print(limited().solve(progress=fork).status)
    """)
    assert printed.endswith("get_context('spawn')\noptimal\n")


def test_threads_take_turns():
    printed = script("""
        from concurrent.futures import ThreadPoolExecutor
        from samples import exact, limited
        with ThreadPoolExecutor(3) as pool:
            found = list(pool.map(lambda n: limited(n).solve().objective, range(12)))
        print(all(abs(value / exact(n) - 1) < 1e-5 for n, value in enumerate(found)))
    """)
    assert printed == "True\n"


def test_ranks_share_a_solve_or_split_into_groups():
    printed = script(
        """
        import numpy as np
        from mpi4py import MPI
        from samples import exact, limited
        world = MPI.COMM_WORLD
        group = world.Split(world.rank % 2)
        for seed, comm in ((world.rank % 2, group), (2, None), (world.rank, MPI.COMM_SELF)):
            model = limited(seed, comm=comm)
            assert model._context.ranks == (comm or world).size
            result = model.solve(method="admm")
            assert abs(result.objective / exact(seed) - 1) < 1e-5
            assert np.allclose(result.policy.sum(axis=2), 1)
        if world.rank == 1:
            print(bool(result.rules()))
        """,
        ranks=3,
    )
    assert printed == "True\n"


def test_a_fault_on_one_rank_is_raised_on_all():
    printed = script(
        """
        import os, isomdp
        from samples import arrays, limited
        p, cost, _ = arrays()
        try:
            isomdp.Model(p, cost=lambda stage: cost if stage < 7 else cost.T, horizon=8)
        except ValueError:
            os.write(1, f"{limited().solve().status}\\n".encode())
        """,
        ranks=2,
    )
    assert printed == "optimal\n" * 2


@pytest.mark.parametrize("size", [1, 2])
def test_the_launcher_of_another_mpi_gets_a_warning(size):
    printed = script(f"""
        import os
        os.environ.update(PMI_RANK="0", PMI_SIZE="{size}")
        from samples import limited
        print(limited().solve().status)
    """)
    assert "optimal" in printed and printed.count("separate one-rank worlds") == size - 1


def test_an_exception_on_one_rank_ends_the_job():
    text = """
        import os
        from samples import limited
        model = limited()
        assert os.environ.get("OMPI_COMM_WORLD_RANK", os.getenv("PMI_RANK")) == "0", "only here"
        model.solve()
    """
    assert "only here" in script(text, ranks=2, code=1)


@pytest.mark.parametrize("code", [0, 1])
def test_a_rank_that_exits_does_not_hang_the_others(code):
    text = f"""
        import os, sys
        from samples import limited
        model = limited()
        if os.environ.get("OMPI_COMM_WORLD_RANK", os.getenv("PMI_RANK")) == "1":
            sys.exit({code})
        model.solve()
    """
    assert "rank 1 has exited" in script(text, ranks=3, code=1)


@pytest.mark.parametrize("ranks", [0, 2])
@pytest.mark.parametrize("name", ["SIGUSR1", "SIGTERM"])
def test_a_schedulers_signal_writes_the_checkpoint(name, ranks):
    text = f"""
        import os, signal, isomdp
        {ENDLESS}, checkpoint="run.h5", progress=lambda line: os.kill(os.getpid(), signal.{name}))
        print("went on")
    """
    assert "went on" not in script(text, ranks, code=75)
    assert h5py.is_hdf5("run.h5")


def test_the_hosts_own_handler_hears_of_the_signal():
    printed = script(f"""
        import os, signal, h5py, isomdp
        from samples import limited
        heard = []
        signal.signal(signal.SIGUSR1, lambda *_: heard.append(h5py.is_hdf5("run.h5")))
        send = lambda line: os.kill(os.getpid(), signal.SIGUSR1)
        print({ENDLESS}, checkpoint="run.h5", progress=send).status, heard)
        print(limited().solve(progress=send).status, len(heard) > 1)
    """)
    assert printed == "stopped [True]\noptimal True\n"


def test_srun_without_pmi_is_refused_unless_each_task_is_meant_to_be_alone():
    printed = script("""
        import os
        os.environ.update(SLURM_STEP_NUM_TASKS="2", SLURM_STEPID="0", SLURM_PROCID="1")
        from samples import limited
        try:
            limited()
        except ValueError as error:
            print(error)
        print(limited(comm="self").solve().status)
    """)
    assert "use srun --mpi=pmix" in printed and printed.endswith("\noptimal\n")


def test_threads_leave_the_warnings_filters_alone():
    printed = script("""
        import warnings
        from concurrent.futures import ThreadPoolExecutor
        from samples import limited
        before = warnings.filters
        def check(line):
            assert warnings.filters is before
        start = limited().solve()
        work = lambda _: limited().solve(warm_start=start, progress=check).rules()
        list(ThreadPoolExecutor(4).map(work, range(12)))
        print(warnings.filters is before)
    """)
    assert printed == "True\n"
