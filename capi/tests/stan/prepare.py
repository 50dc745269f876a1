"""Make the test programs into BridgeStan models, with stanli in place of a compiler.

All share stanli's library, and each program travels in its data.
"""

import shutil
import sys
from pathlib import Path

import stanli

DATA = {"conjugate": {"counts": [2, 5, 10]}, "fussy": {}}

directory = Path(sys.argv[1])
directory.mkdir(parents=True, exist_ok=True)
for name, data in DATA.items():
    model = stanli.bridgestan_model(Path(__file__).with_name(f"{name}.stan"), data=data)
    (directory / f"{name}.json").write_text(model.data)
library = directory / "model.so"
library.unlink(missing_ok=True)
shutil.copyfile(model.lib_path, library)  # Windows may allow no link
