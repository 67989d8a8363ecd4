"""Ctrl-C: who handles it, and how a second one ends the command line whatever that is doing.

Python runs a signal handler only between two bytecodes of the main thread, and no other thread
runs while C code holds the GIL. So the command line puts a few machine instructions in front of
Python's handler. A library user's process never has them.
"""

import _thread
import ctypes
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

# `timeout` and some launchers pass one press on twice, well within this time.
_ECHO_NANOSECONDS = 20_000_000

# The first press notes the time and goes on to Python. A later one replaces the process, which
# ends all its threads at once. Every function called here is safe in a signal handler.
_HANDLER = """
@deaf_until = global i64 0

declare void @bnp_python_handler(i32)
declare i32 @bnp_clock_gettime(i32, [2 x i64]*)
declare i32 @bnp_execv(i64, i64)
declare void @bnp_exit(i32)

define void @on_ctrl_c(i32 %signal) {{
    %clock = alloca [2 x i64]
    call i32 @bnp_clock_gettime(i32 {clock}, [2 x i64]* %clock)
    %time = load [2 x i64], [2 x i64]* %clock
    %seconds = extractvalue [2 x i64] %time, 0
    %fraction = extractvalue [2 x i64] %time, 1
    %whole = mul i64 %seconds, 1000000000
    %now = add i64 %whole, %fraction
    %until = load i64, i64* @deaf_until
    %is_first = icmp eq i64 %until, 0
    br i1 %is_first, label %first, label %later
first:
    %soon = add i64 %now, {echo}
    store i64 %soon, i64* @deaf_until
    call void @bnp_python_handler(i32 %signal)
    ret void
later:
    %is_echo = icmp slt i64 %now, %until
    br i1 %is_echo, label %done, label %second
second:
    call i32 @bnp_execv(i64 {program}, i64 {arguments})
    call void @bnp_exit(i32 130)
    br label %done
done:
    ret void
}}
"""

_get_native = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_native = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)
_in_front: list[int] = []


def is_free() -> bool:
    """Tell whether this thread can take Ctrl-C, and the application has no handler of its own."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    return on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def set_handler(handler: Callable[[int, FrameType | None], Any]) -> None:
    """Set Python's handler, and keep what stands in front of it."""
    signal.signal(signal.SIGINT, handler)
    for address in _in_front:
        _set_native(signal.SIGINT, address)


def run_handler() -> None:
    """From any thread, make the main one run Python's handler. This counts as no press."""
    main_thread = threading.main_thread().ident
    if main_thread is None or not hasattr(signal, "pthread_kill"):
        _thread.interrupt_main()
    elif _in_front:
        _thread.interrupt_main()
        signal.pthread_kill(main_thread, signal.SIGURG)  # A real signal also ends a sleep.
    else:
        signal.pthread_kill(main_thread, signal.SIGINT)


@contextmanager
def on_second_press(command: Sequence[str]) -> Iterator[None]:
    """Within the block, a second Ctrl-C replaces the process by `command`. Not so on Windows."""
    if os.name != "posix" or not is_free():
        yield
        return
    words = (ctypes.c_char_p * (len(command) + 1))(*map(os.fsencode, command))
    with ExitStack() as stack:
        _in_front.append(stack.enter_context(_compiled_handler(words)))
        stack.callback(set_handler, signal.default_int_handler)
        stack.callback(_in_front.clear)
        previous = signal.signal(signal.SIGURG, lambda number, frame: None)
        stack.callback(signal.signal, signal.SIGURG, previous or signal.SIG_DFL)
        set_handler(signal.default_int_handler)
        yield


@contextmanager
def _compiled_handler(words: "ctypes.Array[ctypes.c_char_p]") -> Iterator[int]:
    """Give the handler's address. LLVM alone takes milliseconds, and Numba far longer."""
    from llvmlite import binding as llvm

    libc = ctypes.CDLL(None)
    for name, function in (
        ("python_handler", _get_native(signal.SIGINT)),
        ("clock_gettime", libc.clock_gettime),
        ("execv", libc.execv),
        ("exit", libc._exit),
    ):
        llvm.add_symbol(f"bnp_{name}", ctypes.cast(function, ctypes.c_void_p).value)
    source = _HANDLER.format(
        clock=time.CLOCK_MONOTONIC,
        echo=_ECHO_NANOSECONDS,
        program=ctypes.c_void_p.from_buffer(words).value,
        arguments=ctypes.addressof(words),
    )
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    with llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine) as engine:
        engine.finalize_object()
        yield engine.get_function_address("on_ctrl_c")
