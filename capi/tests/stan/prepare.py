"""Make the test programs into BridgeStan models, with stanli in place of a compiler.

All share stanli's library, and each program travels in its data.
"""

import shutil
import sys
from pathlib import Path
from unittest import mock

import stanli

DATA = {"conjugate": {"counts": [2, 5, 10]}, "fussy": {}}

directory = Path(sys.argv[1])
directory.mkdir(parents=True, exist_ok=True)
for name, data in DATA.items():
    # Keep only the arguments: on Windows, opening a model would download BridgeStan's sources.
    with mock.patch("bridgestan.StanModel") as opened:
        stanli.bridgestan_model(Path(__file__).with_name(f"{name}.stan"), data=data)
    runtime, data_and_program = opened.call_args.args
    (directory / f"{name}.json").write_text(data_and_program)
library = directory / "model.so"
library.unlink(missing_ok=True)
shutil.copyfile(runtime, library)  # Windows may allow no link
