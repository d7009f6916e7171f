"""Dask's collection protocol, for a result that holds Dask arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Self

from .protocols import is_dask


class MaybeLazy:
    """A result that ``dask.compute``, ``dask.persist`` and a cluster's client can run.

    A subclass says how it is taken apart. If its arrays are NumPy's, Dask sees no collection.
    """

    __slots__ = ()

    def _taken_apart(self) -> tuple[Callable[..., Self], tuple[Any, ...], tuple[Any, ...]]:
        """A function, the arrays, and constants: ``function(*arrays, *constants)`` is a copy."""
        raise NotImplementedError

    def compute(self, **options: Any) -> Self:
        """Run a lazy result. Any other is returned as it is.

        Parameters
        ----------
        **options
            Passed to ``dask.compute``, such as ``scheduler="threads"``.

        Returns
        -------
        VectorArray or BatchDecoding
            The same kind of result, with NumPy arrays.

        Examples
        --------
        >>> import dask.array as da, exactlattice as xl
        >>> xl.lattice("Z2").quantize(da.full((1, 2), 0.75)).compute()
        VectorArray(array([[1, 1]]), 1)
        """
        if not is_dask(self._taken_apart()[1][0]):
            return self
        import dask

        computed: Self = dask.compute(self, **options)[0]
        return computed

    def __dask_graph__(self) -> Any:
        arrays = self._taken_apart()[1]
        if not is_dask(arrays[0]):
            return None
        from dask.highlevelgraph import HighLevelGraph

        return HighLevelGraph.merge(*(array.__dask_graph__() for array in arrays))

    def __dask_keys__(self) -> list[Any]:
        return [array.__dask_keys__() for array in self._taken_apart()[1]]

    def __dask_layers__(self) -> tuple[str, ...]:
        return tuple(name for array in self._taken_apart()[1] for name in array.__dask_layers__())

    def __dask_tokenize__(self) -> object:
        from dask.base import normalize_token

        return type(self).__name__, normalize_token(self._taken_apart()[1:])

    @property
    def __dask_optimize__(self) -> Any:
        return self._taken_apart()[1][0].__dask_optimize__

    @property
    def __dask_scheduler__(self) -> Any:
        return self._taken_apart()[1][0].__dask_scheduler__

    def __dask_postcompute__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        build, arrays, constants = self._taken_apart()
        return _Assembly(build, [x.__dask_postcompute__() for x in arrays], constants).of_blocks, ()

    def __dask_postpersist__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        build, arrays, constants = self._taken_apart()
        return _Assembly(build, [x.__dask_postpersist__() for x in arrays], constants).of_graph, ()


class _Assembly:
    """It makes each array by that array's own recipe, a function and its further arguments."""

    def __init__(
        self, build: Callable[..., Any], recipes: Sequence[Any], constants: tuple[Any, ...]
    ) -> None:
        self._build, self._recipes, self._constants = build, recipes, constants

    def of_blocks(self, blocks: Sequence[Any]) -> Any:
        arrays = [make(own, *more) for (make, more), own in zip(self._recipes, blocks)]
        return self._build(*arrays, *self._constants)

    def of_graph(self, graph: Any, **options: Any) -> Any:
        arrays = [make(graph, *more, **options) for make, more in self._recipes]
        return self._build(*arrays, *self._constants)
