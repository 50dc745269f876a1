"""Calls libspmcmc, and turns its statuses into exceptions and its handles into objects."""

import ctypes
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_int64, c_size_t, c_uint32, c_void_p
from functools import partial
from operator import attrgetter
from typing import Any, Self

import numpy as np

from ._loader import Loader
from ._naming import Namer, with_names

CONTINUE, OUTSIDE, STOP = 0, 1, 2
GRADIENT_NONE, GRADIENT_SEPARATE, GRADIENT_JOINT = range(3)
NEED_DENSITY, NEED_GRADIENT = 1, 2
FIELD_INT, FIELD_DOUBLE, FIELD_STRING, FIELD_VECTOR, FIELD_MATRIX = range(5)
COLUMN_PARAMETER, COLUMN_LOG_WEIGHT = 0, 4
STAN_PARAMETERS, STAN_GENERATED = 1, 3

_EXCEPTIONS: dict[int, type[Exception]] = {
    2: ValueError,  # SPMCMC_ERROR_VALUE
    3: TypeError,  # SPMCMC_ERROR_TYPE
    6: ValueError,  # SPMCMC_ERROR_LIMIT
    8: ValueError,  # SPMCMC_ERROR_CHECKPOINT
    9: OSError,  # SPMCMC_ERROR_IO
}

_CTYPES = {
    "p": c_void_p,
    "s": c_char_p,
    "n": c_size_t,
    "i": c_int,
    "l": c_int64,
    "d": c_double,
    "u": c_uint32,
}

# The arguments of each function of spmcmc.h that returns a status, spelt with _CTYPES.
SIGNATURES = {
    "simd_path": "p",
    "check_size": "snn",
    "options_new": "p",
    "options_set_int": "psl",
    "options_set_double": "psd",
    "options_set_string": "pss",
    "options_set_array": "pspnn",
    "target_new": "npppp",
    "target_new_joint": "nppp",
    "target_new_batch": "npipp",
    "target_new_residuals": "nppp",
    "target_new_residuals_batch": "nppp",
    "runs_set": "pnpnd",
    "target_open": "nsssipp",
    "target_info": "ppp",
    "target_evaluate_quoting": "ppnnppp",
    "check_gradient": "ppnpppp",
    "model_mixture": "pppnnp",
    "model_igarch": "pnp",
    "model_goodwin": "nppndp",
    "goodwin_solve": "nppnp",
    "stan_open": "ssup",
    "stan_names": "pipp",
    "stan_constant": "ppnp",
    "stan_constrain": "ppnniupp",
    "stan_unconstrain": "ppnnppp",
    "sampler_new": "pnnipp",
    "sampler_load": "spp",
    "sampler_save": "ps",
    "sampler_info": "pppp",
    "sampler_residuals": "ppp",
    "sampler_set_focus": "ppp",
    "sampler_focus_on": "ppn",
    "outputs_set": "ppnn",
    "sampler_run": "ppnp",
    "sampler_set_size": "pn",
    "sampler_set_size_keeping": "pnl",
    "sampler_ask": "ppnpp",
    "sampler_tell": "pppn",
    "sampler_tell_residuals": "pppnn",
    "sampler_result": "ppp",
    "result_get_int": "psp",
    "result_get_double": "psp",
    "result_get_string": "psp",
    "result_shape": "pspp",
    "result_get_array": "pspn",
    "result_field_count": "pp",
    "result_field": "pnpp",
    "result_warning_count": "pp",
    "result_warning": "pnpp",
    "estimate": "pnnpnnpnnppp",
    "estimate_arrays": "ppnsppp",
    "ksd": "ppnnpppp",
    "ksd_trace": "ppnnpppp",
    "thin_draws": "ppppnnpnnppp",
    "thin_target": "pppnnpnnppp",
    "ksd_test": "ppnnppp",
    "check_draws": "spnnp",
    "weights": "ppnnppp",
    "energy_distance": "pnpnnppp",
    "column_roles": "snp",
    "variables": "sp",
    "steering_columns": "spnnpp",
}


def _declare(loaded: ctypes.CDLL) -> None:
    loaded.spmcmc_version.restype = loaded.spmcmc_last_error.restype = c_char_p
    for name, letters in SIGNATURES.items():
        getattr(loaded, "spmcmc_" + name).argtypes = [_CTYPES[letter] for letter in letters]


_loader = Loader(_declare)
library = _loader.get


def _as_argument(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.ctypes.data
    return value.pointer if isinstance(value, Handle) else value


def _namer_among(arguments: tuple[object, ...]) -> Namer | None:
    return next((each.namer for each in arguments if isinstance(each, Handle) and each.namer), None)


def call(name: str, *arguments: object) -> None:
    """Call spmcmc_<name>, whose arrays must be contiguous, and raise what its status stands for."""
    loaded = library()
    status = getattr(loaded, "spmcmc_" + name)(*map(_as_argument, arguments))
    if status:
        message = loaded.spmcmc_last_error().decode(errors="replace")
        raise _EXCEPTIONS.get(status, RuntimeError)(with_names(message, _namer_among(arguments)))


def query(name: str, arguments: tuple[object, ...], *outputs: Callable[[], Any]) -> list[Any]:
    """Call a function whose last arguments are outputs of the given types, and return those."""
    cells = [output() for output in outputs]
    call(name, *arguments, *map(ctypes.byref, cells))
    values = [cell.value for cell in cells]
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else value for value in values
    ]


class Handle:
    """An object that spmcmc_<constructor> makes, freed along with this one.

    Its `namer` names the parameters in the errors of any call that is given it, and passes to
    what is made from it: from options to a sampler, and on to a result and its warnings.
    """

    # No bytecode runs on the way to the free, since Python drops a Ctrl-C that lands in __del__.
    __del__ = property(attrgetter("_free"))
    _free: Callable[[], object] = int

    def __init__(self, kind: str, constructor: str, *arguments: object) -> None:
        self._kind = kind
        self._library = library()
        self._pointer = c_void_p()
        self._free = partial(getattr(self._library, f"spmcmc_{kind}_free"), self._pointer)
        self.keep_alive: object = None
        self.namer: Namer | None = _namer_among(arguments)
        call(constructor, *arguments, ctypes.byref(self._pointer))

    def naming(self, namer: Namer | None) -> Self:
        self.namer = namer
        return self

    @property
    def inherited(self) -> bool:
        """Whether this was made before a fork, and so is of no use in this process."""
        return self._library is not _loader.loaded

    @property
    def pointer(self) -> c_void_p:
        if self.inherited:
            raise RuntimeError(
                f"this {self._kind} belongs to the process that this one was forked from; "
                "make a new one here, or save it there and load it here"
            )
        return self._pointer

    def __reduce__(self) -> str:
        raise TypeError(f"a {self._kind} cannot be pickled or copied; use save() and load()")


def reject_some(reason: str) -> int:
    """Return what a callback answers to have the run quote the reason."""
    return int(library().spmcmc_reject_some(reason.encode(errors="replace")))


def at_remote_points() -> bool:
    """Whether a callback's points are far beyond the posterior, where its failure is no fault."""
    return bool(library().spmcmc_remote())


def simd_path() -> str:
    """Return the pair loop in use: "avx512", "avx2", "neon" or "portable"."""
    return str(query("simd_path", (), c_char_p)[0])
