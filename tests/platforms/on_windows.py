"""Runs under Windows' Python, in the folder that check_wine.py prepared. What it saw goes to seen.json."""

import json
import subprocess
import sys
import time
from pathlib import Path

LIFETEST = (sys.executable, "-m", "lifetest")


def run(*arguments):
    done = subprocess.run([*LIFETEST, *arguments], capture_output=True, check=False)
    return {"status": done.returncode, "out": done.stdout.decode(), "err": done.stderr.decode()}


def kill_and_resume(arguments):
    journal = Path("killed/tasks.jsonl")
    command = subprocess.Popen([*LIFETEST, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while command.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 16):
        time.sleep(0.05)
    seen = {"status while running": run("status", "killed", "--json"), "second command": run(*arguments)}
    command.kill()
    command.wait()
    return seen | {"status when killed": run("status", "killed", "--json"), "resumed": run(*arguments)}


def into_a_closed_pipe():
    command = subprocess.Popen(
        [*LIFETEST, "status", "exhaustive"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    command.stdout.close()
    return {"err": command.stderr.read().decode(), "status": command.wait()}


def main():
    commands = json.loads(Path("commands.json").read_bytes())
    resumed = commands.pop("resumed")
    seen = {name: run(*arguments) for name, arguments in commands.items()}
    seen |= kill_and_resume(resumed)
    with Path("exhaustive/schemes.csv").open(), Path("exhaustive/lab-sheet.csv").open():
        seen["held"] = run(*commands["exhaustive"], "--top", "3")
    seen["closed pipe"] = into_a_closed_pipe()
    seen["init"] = run("init", "my β study.toml")
    seen["actors"] = run("sweep", "sweep.toml", "--out", "actors", "--json", "--workers", "2")
    Path("seen.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    main()
