"""A listener: log each better solution, and cancel the solve at the first within 10%."""

import threading

from bnp.models import bin_packing

good_enough = threading.Event()


def log(progress):
    if progress.event == "solution":
        print(f"{progress.objective:g} bins")
    if progress.gap is not None and progress.gap < 0.1:
        good_enough.set()


result = bin_packing.solve(range(20, 100), 150, demands=3, listener=log, cancel=good_enough)
print(result.status, result.gap < 0.1)
