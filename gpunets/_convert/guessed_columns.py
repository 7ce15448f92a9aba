"""Signs that a column of an edge list, which the caller did not choose, is the wrong one."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

from gpunets._core.errors import warn
from gpunets._core.messages import hint
from gpunets._core.values import is_number, is_whole, plain_id

# Fewer links than this may share no node by chance.
_FEWEST = 3
_COMPARED_COLUMNS = 64


def check_ends(
    ends: tuple[int, int],
    guessed: Sequence[str],
    cells: Mapping[int, list[str]],
    name: Callable[[int], str],
) -> None:
    """Ends that were taken by position should have some node in common.

    ``cells`` are a sample of each column.
    """
    names = {
        column: set(map(plain_id, own))
        for column, own in cells.items()
        if column in ends or all(is_whole(cell) or not is_number(cell) for cell in own)
    }
    source, target = ends
    if len(cells[source]) < _FEWEST or names[source] & names[target]:
        return
    if len(guessed) == 1:
        (role,) = guessed
        guess, known = ends if role == "source" else ends[::-1]
        doubt = (
            f"no column is titled as the {role}, and {name(guess)} shares no node with "
            f"{name(known)}; " + hint(f"name the column with `{role}=`.")
        )
        if source > target:
            raise ValueError(doubt)
        warn(f"The column {name(guess)} was taken as the {role}, but " + doubt)
        return
    for one, other in combinations(list(names)[:_COMPARED_COLUMNS], 2):
        common = len(names[one] & names[other])
        if common > 1 and 2 * common > max(len(names[one]), len(names[other])):
            warn(
                f"The columns {name(source)} and {name(target)} were taken as the ends of the "
                f"links, but share no node, as {name(one)} and {name(other)} do; "
                + hint("`source=` and `target=` choose the ends.")
            )
            return


def check_weight(
    weight: int, others: Sequence[int], cells: Mapping[int, list[str]], name: Callable[[int], str]
) -> None:
    """Programs add a weight of 1 to links whose strength is in another column."""
    varied = [column for column in others if len(set(cells[column])) > 1]
    if varied and len(set(cells[weight])) == 1:
        warn(
            f"The column {name(weight)} was taken as the weight, but is {cells[weight][0]} in all "
            f"of {len(cells[weight])} links that were sampled, while {name(varied[0])} varies; "
            + hint("`weight=` chooses one.")
        )
