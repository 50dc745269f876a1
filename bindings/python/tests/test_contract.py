"""The package's copies of the C header and of the option table have not drifted."""

import ast
import graphlib
import re
from pathlib import Path

from targets import ROOT

import spmcmc
from spmcmc import _library
from spmcmc._options import Options

HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "include/spmcmc.h").read_text(), flags=re.DOTALL)


def letter(parameter):
    if re.fullmatch(r"const char \*\w+", parameter):
        return "s"
    scalars = {"size_t": "n", "int": "i", "int64_t": "l", "double": "d", "uint32_t": "u"}
    return "p" if "*" in parameter or "_fn " in parameter else scalars[parameter.split()[0]]


def test_signatures_match_the_header():
    declared = {
        name: "".join(letter(each.strip()) for each in parameters.split(","))
        for name, parameters in re.findall(
            r"spmcmc_status spmcmc_(\w+)\((.*?)\);", HEADER, re.DOTALL
        )
    }
    assert {name: declared[name] for name in _library.SIGNATURES} == _library.SIGNATURES


def test_constants_match_the_header():
    declared = {name: int(value) for name, value in re.findall(r"SPMCMC_(\w+) = (\d+)", HEADER)}
    ours = {name: value for name, value in vars(_library).items() if type(value) is int}
    assert ours.items() <= declared.items()
    assert len(ours) == 17


def test_the_typed_options_are_those_of_the_library():
    table = (ROOT / "spmcmc/internal/option/table.go").read_text()
    for_wrappers = {"default_seed", "index_base", "report_accuracy"}
    assert set(re.findall(r'\{name: "(\w+)"', table)) - for_wrappers == set(Options.__annotations__)


def test_the_version_is_the_librarys():
    assert spmcmc.__version__ == _library.library().spmcmc_version().decode()


def test_no_modules_import_each_other_in_a_circle():
    imports = {
        path.stem: {
            node.module
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom) and node.level
        }
        for path in Path(spmcmc.__file__).parent.glob("*.py")
    }
    assert "_sampler" in imports["_methods"]
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError
