"""A grid made of the cells of others, whose messages name the cells as the user has them."""

from collections.abc import Sequence
from typing import Any

from fastjss.formats.sheets.grid import Grid

Origin = tuple[Grid, int, int]  # a cell of a sheet as the user has it


class GridBuilder:
    """Builds a grid from cells of others."""

    def __init__(self, like: Grid) -> None:
        self._like, self._rows = like, list[list[Any]]()
        self._origins: list[Sequence[Origin]] = []
        self._unusable: dict[tuple[int, int], str] = {}

    def add(self, origins: Sequence[Origin], values: Sequence[Any] = ()) -> None:
        """A row of the cells at `origins`, or of `values` that stand for them."""
        for column, (grid, row, at) in enumerate(origins):
            if (row, at) in grid.unusable:
                self._unusable[len(self._rows), column] = grid.unusable[row, at]
        self._rows.append(list(values) or [grid.cell(row, at) for grid, row, at in origins])
        self._origins.append(origins)

    def grid(self) -> Grid:
        like = self._like
        return Grid(
            self._rows, like.title, like.delimiter, self._unusable, like.is_file, like.is_hidden, (), self._where
        )

    def _where(self, row: int, column: int | None) -> str:
        origins = self._origins[row] or [(self._like, row, 0)]
        grid, line, at = origins[min(column or 0, len(origins) - 1)]
        return grid.where(line, None if column is None else at)
