"""Where each draw of a fit lies, when no model says what shape its variables have."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._fits import Fit

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Grid:
    """The leading axes of a fit's arrays. Its rows are those axes flattened, as the tool does."""

    shape: tuple[int, ...]
    chain: NDArray[Any]  # of each row
    draw: NDArray[Any]
    template: Any = None  # one of the variables, if they are xarray's

    @classmethod
    def of(cls, fit: Fit) -> "Grid":
        arrays = list(fit.variables.values())
        if labelled := [each for each in arrays if draw_axes(each)]:
            return cls._of_labelled(labelled[0])
        shapes = [np.shape(each) for each in arrays]
        if not all(shapes) or not shapes:
            raise ValueError("fit must hold variables, each an array of shape (chain, draw, ...)")
        if fit.draws_first:
            draw, chain = np.indices(shapes[0][:2]).reshape(2, -1)
            return cls(shapes[0][:2], chain, draw)
        return cls._chain_by_chain(_leading(shapes))

    @classmethod
    def of_variable(cls, value: Any, own_axes: int) -> "Grid":
        """Read the grid from a variable whose number of axes a model has given."""
        if draw_axes(value):
            return cls._of_labelled(value)
        return cls._chain_by_chain(np.shape(value)[: np.ndim(value) - own_axes])

    @classmethod
    def _chain_by_chain(cls, shape: tuple[int, ...], template: Any = None) -> "Grid":
        chain, draw = np.indices((1, *shape)[-2:]).reshape(2, -1)
        return cls(shape, chain, draw, template)

    @classmethod
    def _of_labelled(cls, value: Any) -> "Grid":
        axes = draw_axes(value)
        shape = tuple(value.sizes[axis] for axis in axes)
        if axes == ["sample"] and {"chain", "draw"} <= set(value.coords):
            return cls(shape, value["chain"].values, value["draw"].values, value)
        return cls._chain_by_chain(shape, value)

    def rows(self, value: Any, name: str) -> NDArray[Any]:
        """Return an array that has the fit's leading axes, or a row for each draw, as rows."""
        if draw_axes(value):
            value = self._aligned(value, name)
            value = value.transpose(*draw_axes(value), ...)
        array, count = np.asarray(value), len(self.chain)
        if array.shape[: len(self.shape)] == self.shape:
            return array.reshape(count, *array.shape[len(self.shape) :])
        if array.shape[:1] == (count,):
            return array
        raise ValueError(
            f"{name} must have a row for each of the {count:,} draws, or begin with the "
            f"fit's axes {self.shape}, but has shape {array.shape}"
        )

    def _aligned(self, value: Any, name: str) -> Any:
        """Match draws by their labels, since `arviz.extract` shuffles them."""
        if self.template is None:
            return value
        axes = draw_axes(self.template)
        if draw_axes(value) != axes and {"chain", "draw"} <= set(value.coords):
            value = value.stack(sample=draw_axes(value)) if "sample" in axes else _unstacked(value)
        labels = {
            axis: self.template.indexes[axis]
            for axis in axes
            if axis in self.template.indexes and axis in value.indexes
        }
        for axis, index in labels.items():
            if not value.indexes[axis].equals(index):
                order = value.indexes[axis].get_indexer(index)
                if (order < 0).any():
                    raise ValueError(f"{name} lacks some of the fit's draws, along its axis {axis}")
                value = value.isel({axis: order})
        return value

    def order(self, warmup: int) -> Places:
        """Return the rows past the warm-up, one chain after another."""
        order = np.lexsort((self.draw, self.chain))
        return order[self.draw[order] >= warmup] if warmup else order


def draw_axes(value: Any) -> list[str]:
    """Return the axes of an xarray that run over the draws."""
    dims = getattr(value, "dims", ())
    if "draw" in dims:
        return [axis for axis in ("chain", "draw") if axis in dims]
    return ["sample"] if "sample" in dims else []


def _unstacked(value: Any) -> Any:
    return value.unstack("sample") if "sample" in value.dims else value


def _leading(shapes: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Plain arrays have a chain axis if they agree on two axes, of which the first is shorter."""
    first = shapes[0][:2]
    has_chains = len(first) == 2 and first[0] <= first[1] and all(s[:2] == first for s in shapes)
    return first if has_chains else first[:1]
