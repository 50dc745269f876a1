"""Prints the public surface that api/python.txt records."""

import dataclasses
import inspect

import spmcmc
from spmcmc._options import Options


def signature(function):
    """Leave out the types, whose spelling changes with Python and NumPy."""
    full = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in full.parameters.values()]
    return str(inspect.Signature(bare))


def describe(name, value):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        constructed = value in (spmcmc.Sampler, spmcmc.SamplingWarning)
        yield f"class {name}{signature(value) if constructed else ''}"
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for member in sorted({*vars(value), *(each.name for each in fields)}):
            if not member.startswith("_"):
                yield from describe(f"{name}.{member}", getattr(value, member, None))
    else:
        yield name + (signature(value) if callable(value) else "")


if __name__ == "__main__":
    print(*describe("spmcmc", spmcmc), sep="\n")
    print(*(f"option {name}" for name in Options.__annotations__), sep="\n")
