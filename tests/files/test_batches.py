import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
import soundfile
from distributed import Client, LocalCluster

import audiofx as fx
from tests.files.making import FILTER, RATE, noise

NAMES = ["A.WAV", "b.flac", "deep/b.flac"]
# Its low-pass is beyond the Nyquist frequency of every file here.
WARNS = fx.Chain([fx.Lowpass(30000), fx.Highpass(5000)])


@pytest.fixture
def folder():
    Path("in/deep").mkdir(parents=True)
    for number, name in enumerate(NAMES):
        soundfile.write(Path("in", name), noise(2000 + number), RATE)
    Path("in/notes.txt").write_text("not audio")
    Path("in/._A.WAV").write_text("a resource fork")
    return Path("in")


def files_under(name):
    return sorted(p.relative_to(name).as_posix() for p in Path(name).rglob("*") if p.is_file())


@pytest.mark.parametrize("jobs", [None, 1, 8])
def test_a_folder_is_mirrored_with_what_process_file_gives(folder, jobs):
    results = fx.process_files(folder, "out/new", FILTER, jobs=jobs, tail=0.01)
    assert [result.output for result in results] == [Path("out/new", name) for name in NAMES]
    assert files_under("out/new") == NAMES
    for result in results:
        alone = "alone" + result.input.suffix
        fx.process_file(result.input, alone, FILTER, tail=0.01, force=True)
        assert result.output.read_bytes() == Path(alone).read_bytes()


def test_an_output_folder_inside_the_input_is_not_taken_for_input(folder):
    for _ in range(2):
        fx.process_files(folder, "in/done", FILTER, force=True)
    assert files_under("in/done") == NAMES


def test_a_folder_can_be_processed_in_place(folder):
    before = Path("in/b.flac").read_bytes()
    assert len(fx.process_files(folder, folder, FILTER, force=True)) == 3
    assert Path("in/b.flac").read_bytes() != before


def check_mixed_batch(folder, executor):
    """Bad files fail alone, and the chain's warning arrives here, once."""
    (folder / "broken.wav").write_text("not audio")
    soundfile.write(folder / "narrow.wav", noise(), 8000)
    with pytest.warns(fx.AudiofxWarning) as caught:
        results = fx.process_files([folder, "gone.wav"], "out", WARNS, executor=executor)
    errors = {result.input.name: result.error for result in results if result.error}
    assert list(errors) == ["broken.wav", "narrow.wav", "gone.wav"]
    assert all(name in error for name, error in errors.items())
    assert "highpass" in errors["narrow.wav"]
    messages = [str(w.message) for w in caught if w.category is fx.AudiofxWarning]
    assert "lowpass" in messages[0]
    assert messages[1:] == list(errors.values())
    assert files_under("out") == NAMES
    with pytest.warns(fx.AudiofxWarning, match="lowpass"):
        fx.process_file("in/b.flac", "alone.flac", WARNS)
    assert Path("out/b.flac").read_bytes() == Path("alone.flac").read_bytes()


def test_on_threads(folder):
    check_mixed_batch(folder, None)


def test_on_processes(folder):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check_mixed_batch(folder, pool)


def test_on_a_local_dask_cluster(folder):
    @fx.effect
    def halved(x, s):
        return x / 2

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        check_mixed_batch(folder, executor := client.get_executor(pure=False))
        results = fx.process_files(
            [folder / name for name in NAMES[:2]],
            "own",
            [halved()],
            executor=executor,
            subtype="PCM_24",
        )
    for result in results:
        assert (soundfile.read(result.output)[0] == soundfile.read(result.input)[0] / 2).all()


@pytest.mark.parametrize(
    ("inputs", "output", "cause"),
    [
        (["in/A.WAV", "in/b.flac", "in/deep/b.flac"], "out", "would both be written to out/b.flac"),
        (["in", "in/A.WAV"], "out", "would both be written"),
        (["in/A.WAV", "-"], "out", "only input"),
        (["in"], "in/A.WAV", "need an output folder"),
        (["in"], "-", "need an output folder"),
        (["in/A.WAV", "in/b.flac"], "both.FLAC", "looks like a file"),
        (["empty"], "out", "no audio files"),
    ],
)
def test_a_bad_batch_is_refused_before_any_work(folder, inputs, output, cause):
    Path("empty").mkdir()
    with pytest.raises(ValueError, match=cause):
        fx.process_files(inputs, output, FILTER, force=True)
    assert not Path("out").exists()


def test_one_input_is_never_written_over_another(folder):
    with pytest.raises(ValueError, match=r"over the input in/deep/b\.flac"):
        Path("in/deep/deep").mkdir()
        Path("in/deep/deep/b.flac").write_bytes(Path("in/b.flac").read_bytes())
        fx.process_files("in/deep", "in", FILTER, force=True)


@pytest.mark.parametrize("pooled", [False, True])
def test_a_folder_may_be_named_like_a_file(folder, pooled):
    with ThreadPoolExecutor(1) as pool:
        for output in ("new.wav/", "new.wav"):  # by its slash, and then because it exists
            executor = pool if pooled else None
            results = fx.process_files(folder, output, FILTER, force=True, executor=executor)
            assert [r.output.resolve() for r in results] == [
                Path("new.wav", name).resolve() for name in NAMES
            ]
