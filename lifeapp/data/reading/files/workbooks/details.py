"""What a sheet's author saw, and the parser does not give."""

from dataclasses import dataclass, field

# Stands for a formula that was saved without its result. The parser gives a blank or 0, and either may mean a survivor.
UNCALCULATED = "#UNCALCULATED!"
Place = tuple[int, int]


@dataclass
class Details:
    """Rows and columns count from 0. The text in `cells` replaces what the parser read in those places.

    `day_zero` counts the days from 30 December 1899 to the date that the workbook's number 0 stands for.
    """

    cells: dict[Place, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    day_zero: int = 0


DAY_ZERO_OF_1904 = 1462
