"""Tasks for the executor tests. They are here so that actors can import them."""

import os
import time
from pathlib import Path

import psutil


def scaled(context, task):
    return context["factor"] * task


def slow_scaled(context, task):
    time.sleep(0.05)
    return context["factor"] * task


def process_id(context, seconds):
    time.sleep(seconds)
    return os.getpid()


def count_visits(context, task):
    context["visits"] += 1
    return os.getpid(), context["visits"]


def describe_arrays(context, task):
    return {
        name: (array.sum(), array.flags.writeable, array.flags.aligned) for name, array in context.items()
    }


def echo(context, task):
    return task


def refuse_seven(context, task):
    if task == 7:
        raise ZeroDivisionError("seven is refused")
    return task


def signal_self_once(context, task):
    """The first actor to get task 3 sends itself the context's signal."""
    marker = Path(context["marker"])
    if task == 3 and not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), context["signal"])
    return task * task


def file_behind(array, task):
    """The file that an array's memory is mapped from."""
    for mapping in psutil.Process().memory_maps(grouped=False):
        start, end = (int(bound, 16) for bound in mapping.addr.split("-"))
        if start <= array.ctypes.data < end:
            return mapping.path
    return ""
