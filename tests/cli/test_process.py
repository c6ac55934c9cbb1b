"""The command as a process: signals, pipes, full disks, encodings and terminals."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from cooling import WRITES, save_cooling

import mitaspy

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")

COMMAND = [sys.executable, "-m", "mitaspy"]
LONG = ["--set", "TIMEND=1e7", "--csv", "t.csv"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, command=COMMAND, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([*command, *arguments], timeout=60, check=False, **options)


def patched(patch):
    return [sys.executable, "-c", f"{patch}\nfrom mitaspy.cli import main\nmain()"]


@contextmanager
def long_run(options=LONG):
    """A run that has printed its first records."""
    # A shell starts background jobs with SIGINT ignored, and the tests may be one.
    command = patched("import signal; signal.signal(signal.SIGINT, signal.default_int_handler)")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "run", save_cooling(), *options], **pipes) as process:
        try:
            assert process.stdout.readline() and process.stdout.readline()
            yield process
        finally:
            process.kill()


def assert_ended_tidily(exit_code, stderr):
    assert exit_code == 1
    assert "Traceback" not in stderr
    assert "Exception" not in stderr
    assert "so far are kept in t.csv.partial" in stderr
    assert not Path("t.csv").exists()
    assert Path("t.csv.partial").read_text().startswith("time,T1,T9,AT,HALF\n0.0,100.0,")


def test_version():
    assert run("--version").stdout == f"mitaspy {mitaspy.__version__}\n"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_keeps_the_results_so_far(name):
    Path("t.csv").write_text("stale")
    with long_run() as process:
        process.send_signal(getattr(signal, name))
        stderr = process.communicate(timeout=60)[1]
    assert "interrupted" in stderr
    assert_ended_tidily(process.returncode, stderr)


def test_a_closed_pipe():
    with long_run() as process:
        process.stdout.close()
        assert_ended_tidily(process.wait(60), process.stderr.read())


def test_a_closed_pipe_is_not_remarked_on_if_no_file_suffers():
    with long_run(["--set", "TIMEND=1e7"]) as process:
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (1, "")


def test_a_file_that_cannot_grow():
    small_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    done = run("run", save_cooling(), *LONG, command=patched(small_disk))
    assert done.stderr.count("error[cannot-write]") == 1
    assert_ended_tidily(done.returncode, done.stderr)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_standard_output_on_a_full_disk():
    with open("/dev/full", "w") as full:
        done = run("run", save_cooling(), stdout=full)
    assert done.returncode == 1
    assert "cannot write standard output: No space left" in done.stderr
    assert "Exception" not in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_on_a_full_disk(option, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with open("/dev/full", "w") as full:
        done = run(option, stdout=full)
    assert (done.returncode, done.stderr.strip()) == (1, "error[system]: [Errno 28] No space left on device")


def test_an_output_may_not_be_where_standard_output_goes():
    with open("t.csv", "w") as file:
        assert run("run", save_cooling(), "--csv", "t.csv", stdout=file).returncode == 2


def test_the_time_limit():
    done = run("run", save_cooling(), *LONG, "--time-limit", "1")
    assert "error[time-limit]" in done.stderr
    assert_ended_tidily(done.returncode, done.stderr)


@pytest.mark.parametrize("deaf", ["", "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])"])
def test_the_time_limit_bounds_a_solve_that_never_looks_at_the_clock(deaf):
    stuck = (
        f"import signal, time\n{deaf}\n"
        "from mitaspy.output import alarm, recording\n"
        f"alarm._EXIT_GRACE = {0.3 if deaf else 600}\n"
        "recording.execute = lambda *_: time.sleep(600)"
    )
    done = run("run", save_cooling(), "--time-limit", "0.2", command=patched(stuck))
    assert done.returncode == 1
    assert "error[time-limit]" in done.stderr


def test_any_encoding_will_do():
    deck = save_cooling("F     PRINT *, 'θ AT THE TIP'")
    done = run("run", deck, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "? AT THE TIP" in done.stdout


def test_a_code_page_gets_the_names_of_the_letters_that_it_lacks():
    deck, code_page = save_cooling("F     PRINT *, 'θ AND Σ'"), os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "theta AND Sigma" in run("run", deck, env=code_page, encoding="cp1252").stdout
    assert "theta.dat" in run("run", "θ.dat", env=code_page).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="calls the C library")
def test_the_time_limit_bounds_a_library_that_hangs_and_holds_the_interpreter():
    stuck = (
        "import ctypes, signal\n"
        "from mitaspy.output import alarm, recording\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])\n"
        "alarm._EXIT_GRACE = 1.0\n"
        "recording.execute = lambda *_: ctypes.PyDLL(None).sleep(600)"
    )
    deck = save_cooling()
    done = run("run", deck, "--time-limit", "0.5", command=patched(stuck))
    assert (done.returncode, "Thread" in done.stderr) == (1, False)
    assert "error[time-limit]" in done.stderr and str(deck) in done.stderr


def test_a_small_deck_in_a_pipe_needs_neither_rich_nor_scipy(decks):
    done = run("run", decks / "rosemount.dat", command=[sys.executable, "-X", "importtime", "-m", "mitaspy"])
    imported = set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))
    assert "numpy" in imported
    assert not imported & {"rich", "scipy", "matplotlib"}
    assert "\x1b" not in done.stdout + done.stderr


def test_a_small_deck_imports_little_beyond_its_libraries(decks):
    counting = (
        "import atexit, click, lark, numpy, sys\n"
        "before = set(sys.modules)\n"
        "atexit.register(lambda: print('IMPORTED', *set(sys.modules) - before))"
    )
    done = run("run", decks / "rosemount.dat", command=patched(counting))
    imported = set(done.stdout.partition("IMPORTED")[2].split())
    ours = {name for name in imported if name.startswith("mitaspy")}
    assert 100 < len(ours) <= 190
    assert len(imported - ours) <= 20, imported - ours
    assert not imported & {"mitaspy.solve.steady", "mitaspy.network.labels"}


def test_the_collector_rests_while_the_libraries_are_imported(decks):
    counting = (
        "import atexit, gc, sys\n"
        "busy = []\n"
        "gc.callbacks.append(lambda *_: busy.append('numpy' in sys.modules and 'lark' not in sys.modules))\n"
        "atexit.register(lambda: print('COLLECTED', len(busy) > 0, any(busy)))"
    )
    assert "COLLECTED True False" in run("run", decks / "rosemount.dat", command=patched(counting)).stdout


def test_the_program_leaves_nothing_unwritten_at_exit():
    late = (
        "import atexit, click, mitaspy.cli, mitaspy.__main__ as entry, sys\n"
        "def command(): atexit.register(print, 'late', end=''); print('early', end=' '); sys.exit(3)\n"
        "mitaspy.cli.main = click.command()(command)\n"
        "entry.program()"
    )
    done = run(command=[sys.executable, "-E", "-c", f"import sys; sys.path[:0] = {sys.path}\n{late}"])
    assert (done.returncode, done.stdout) == (3, "early late")


def on_terminal(*arguments, command=COMMAND, **environment):
    import pty

    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80", "NO_COLOR": "", **environment}
    shown = b""
    with subprocess.Popen(
        [*command, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ):
        os.close(theirs)
        with open(ours, "rb", buffering=0) as screen, suppress(OSError):
            while text := screen.read(4096):
                shown += text
    return shown.decode()


def test_a_terminal_gets_a_table_under_the_title():
    shown = on_terminal("run", save_cooling(title="[red]HOT[/red] :fire: \x1b]0;X\x07"))
    lines = re.sub(r"\x1b\[[0-9;]*m", "", shown).splitlines()
    assert lines[0] == "[red]HOT[/red] :fire: ?]0;X?"
    assert lines[2] == "       AT      HALF"
    assert lines[5] == "    1.000    30.000"


@pytest.mark.parametrize("command", ["check battery_box.dat", "audit hollow_cylinder.dat", "examples"])
def test_a_summary_fits_the_terminal_and_loses_no_word(command, decks):
    arguments = [str(decks / word) if "." in word else word for word in command.split()]
    shown, piped = re.sub(r"\x1b\[[0-9;]*m", "", on_terminal(*arguments)), run(*arguments).stdout
    assert max(len(line) for line in shown.splitlines() if str(decks) not in line) <= 80
    assert max(map(len, piped.splitlines())) > 80 and " ".join(piped.split()) in " ".join(shown.split())


def test_a_terminal_gets_coloured_diagnostics():
    assert "\x1b[1;31merror[unknown-node]" in on_terminal("run", save_cooling("           X = T77"))


def test_a_long_run_shows_progress():
    shown = on_terminal("run", save_cooling(""), "--set", "TIMEND=1e7", "--time-limit", "1.5")
    assert re.search(r"FWDBCK .*\d%", shown)


SLOW_FIT = """
import time
from mitaspy.cli import fit, main
from mitaspy.diagnostics import RunError, error

def slow(*given, real=fit.fit_model):
    time.sleep(0.6)
    given[-1]("at work")
    {}
    return real(*given[:-1], lambda label: None)

fit.fit_model = slow
main()
"""


@pytest.mark.parametrize(
    ("ending", "message"),
    [("", "note[data-assumed]"), ("raise RunError(error('limit', 'x'))", "error[limit]")],
)
def test_the_progress_bar_is_erased_before_a_message(ending, message, decks):
    files = [str(decks / name) for name in ("rosemount.dat", "rosemount_synthetic.csv")]
    options = ["--vary", "G3099", "--match", "sensor=T10", "--start", "0.5"]
    shown = on_terminal("fit", *files, *options, command=[sys.executable, "-c", SLOW_FIT.format(ending)])
    before, _, after = shown.partition(message)
    assert "\x1b[2K" in before[before.rindex("at work") :]
    assert after and "at work" not in after


def rows_on_terminal(deck):
    return re.sub(r"\x1b\[[0-9;]*m", "", on_terminal("run", deck)).splitlines()[2:]


@pytest.mark.parametrize("heading", ["   TIME, S    HALF T", "TIME HALF"])
def test_a_deck_that_heads_its_own_columns_gets_no_second_heading(heading):
    lines = rows_on_terminal(save_cooling(execution=f"F     WRITE(NUSER1,'(A)') '{heading}'"))
    assert lines[:3] == [heading, "     0.000    50.000", "     1.000    30.000"]


def test_a_caption_is_no_heading_and_blank_lines_do_not_repeat_ours():
    caption = "F     WRITE(NUSER1,'(A)') 'CASE'"
    lines = rows_on_terminal(save_cooling(WRITES.replace("(2F", "(/2F"), execution=caption))
    assert (lines[0], lines.count("       AT      HALF")) == ("CASE", 1)


def test_a_terminal_gets_a_summary_and_a_long_listing_goes_to_a_file():
    deck = save_cooling("           TPRINT")
    shown = re.sub(r"\x1b\[[0-9;]*m", "", on_terminal("run", deck, "--set", "TIMEND=100")).splitlines()
    assert len(shown) < 12 and max(map(len, shown)) <= 80
    assert shown[-3].startswith("at the outputs")
    assert shown[-2].split()[:5] == ["hottest:", "100.00", "at", "time", "0"]
    assert shown[-1].startswith("coldest:") and abs(float(shown[-1].split()[1])) < 1e-6
    (saved,) = Path().glob("*.results/printer-listing.txt")
    assert saved.read_text() == run("run", deck, "--set", "TIMEND=100").stdout


def test_a_long_listing_that_cannot_be_saved_goes_to_the_pager():
    Path("out/printer-listing.txt").mkdir(parents=True)
    deck = save_cooling("           TPRINT")
    shown = on_terminal("run", deck, "--set", "TIMEND=100", "--out", "out", PAGER="sed s/TIME=/PAGED/")
    assert shown.count("PAGED") == 101 and "complete: FWDBCK" in shown
