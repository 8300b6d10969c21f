"""The processor time of a command."""
import resource
import subprocess
import sys


def seconds(command: list[str], runs: int = 3, statuses: tuple[int, ...] = (0, 1)) -> float:
    """The least of a few runs, with that of the processes that it starts. Any other status ends the benchmark."""
    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        status = subprocess.run(command, capture_output=True, check=False).returncode
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if status not in statuses:
            sys.exit(f"{' '.join(command)} ended with status {status}")
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return min(once() for _ in range(runs))
