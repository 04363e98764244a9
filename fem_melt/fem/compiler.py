"""The compiled code: the kernels of forms, and the sums of sums.c."""

from functools import cache
from pathlib import Path
from typing import Any

import cffi
import dolfinx
import ffcx.naming
import numpy as np
import ufl
from mpi4py import MPI

from fem_melt.host.libraries import library

_FLAGS = ["-O2", "-g0"]


def compile_form(form: ufl.Form) -> Any:
    """The kernels of any form, for `dolfinx.fem.create_form`."""

    def build(folder: str) -> str:
        options = {"cache_dir": folder, "cffi_extra_compile_args": _FLAGS}
        return dolfinx.fem.compile_form(MPI.COMM_SELF, form, {"scalar_type": np.float64}, options).module.__file__

    module = library(ffcx.naming.compute_signature([form], str(_FLAGS)), build)
    kernels = getattr(module.lib, ffcx.naming.form_name(form, 0, module.__name__))
    return dolfinx.fem.forms.CompiledForm(form, kernels, module, "", np.float64)


@cache
def sums(nodes: int) -> Any:
    source, flags = Path(__file__).with_name("sums.c").read_text(encoding="utf-8"), ["-O3", "-g0"]

    def build(folder: str) -> str:
        builder = cffi.FFI()
        builder.cdef(source.partition("#include")[0])
        builder.set_source(f"sums_{nodes}", f"enum {{ N = {nodes} }};\n{source}", extra_compile_args=flags)
        return builder.compile(folder)

    return library(f"{source} {nodes} {flags}", build)
