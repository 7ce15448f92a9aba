"""The regular lines of a large table, as numbers. Files are on the host, so this has no GPU form.

Text comes as bytes that end with a line feed and eight more bytes.
"""

import numpy as np

from cpu_fallback.runtime.instructions import load_word, lowest_bit, prefetch
from cpu_fallback.runtime.jit import inline, kernel, signed, unsigned

_FEED, _SPACE, _TAB, _QUOTE, _APOSTROPHE, _HASH, _PERCENT, _SLASH = b"\n \t\"'#%/"
_MINUS, _PLUS, _ZERO, _POINT, _SMALL_E, _CAPITAL_E = b"-+0.eE"
_AHEAD = 128
_TENS = 10.0 ** np.arange(23)


def split_lines(text: np.ndarray, separator: int, width: int) -> tuple[np.ndarray, ...]:
    """The start of each line, whether it is regular, and the (start, stop) of its cells.

    A regular line has ``width`` cells and perhaps more empty ones, is no comment, and has quotes
    only around whole cells. A space as ``separator`` stands for any run of blanks.
    """
    lines = np.count_nonzero(text[:-8] == _FEED)
    found = (
        np.empty(lines + 1, np.int32),
        np.empty(lines, bool),
        np.zeros((width, lines, 2), np.int32),
    )
    _split_lines(text, separator, *found)
    return found


@inline
def _first(word: int, letter: int) -> int:
    """Its lowest set bit lies in the first byte of ``word`` that is this letter; 0 without one."""
    ones = unsigned(0x0101010101010101)
    differs = word ^ ones * unsigned(letter)
    return (differs - ones) & ~differs & ones << unsigned(7)


@inline
def _end_of_cell(text: np.ndarray, at: int, end: int, other: int) -> int:
    while True:
        word = load_word(text, at)
        found = _first(word, end) | _first(word, other) | _first(word, _FEED)
        if found:
            return at + (lowest_bit(found) >> 3)
        at += 8


@kernel
def _split_lines(
    text: np.ndarray, separator: int, starts: np.ndarray, regular: np.ndarray, cells: np.ndarray
) -> None:
    at = 0
    width = len(cells)
    spaced = separator == _SPACE
    blank = _SPACE if separator == _TAB else _TAB
    for line in range(len(regular)):
        starts[line] = at
        column = 0
        sound = True
        while True:
            while text[unsigned(at)] == _SPACE or text[unsigned(at)] == blank:
                at += 1
            quoted = text[unsigned(at)] == _QUOTE
            start = at = at + quoted
            letter = text[unsigned(at)]
            sound &= letter != _APOSTROPHE
            sound &= column > 0 or letter not in (_HASH, _PERCENT, _SLASH)
            end, other = (_QUOTE, _QUOTE) if quoted else (separator, _TAB if spaced else separator)
            stop = at = _end_of_cell(text, signed(at), end, other)
            letter = text[unsigned(at)]
            if quoted:
                sound &= letter == _QUOTE
                at += letter == _QUOTE
                letter = text[unsigned(at)]
                sound &= (letter == separator) | (letter == _FEED)
            while stop > start and text[unsigned(stop - 1)] == _SPACE:
                stop -= 1
            if column < width:
                cells[column, line, 0], cells[column, line, 1] = start, stop
            sound &= column < width or stop == start
            column += stop > start or not spaced
            at += 1
            if letter == _FEED:
                break
        regular[line] = sound and column >= width
    starts[len(regular)] = at


def parse_numbers(text: np.ndarray, cells: np.ndarray, point: int) -> tuple[np.ndarray, bytes]:
    """Plain decimals of up to 15 digits, for which one division is exact, and NaN for the rest.

    Cells that may be longer numbers get inf, and are listed with spaces between them.
    """
    values, longer = np.empty(len(cells)), np.empty(len(text), np.uint8)
    used = _parse_numbers(text, cells, point, values, longer)
    return values, longer[:used].tobytes()


@kernel
def _parse_numbers(
    text: np.ndarray, cells: np.ndarray, point: int, values: np.ndarray, longer: np.ndarray
) -> int:
    used = 0
    for i in range(len(cells)):
        start, stop = cells[i, 0], cells[i, 1]
        minus = start < stop and text[start] == _MINUS
        whole, digits, before, points, marks, odd = 0, 0, 0, 0, 0, False
        for letter in text[start + minus : stop]:
            if _ZERO <= letter <= _ZERO + 9:
                whole = whole * 10 + signed(letter) - _ZERO
                digits += 1
            elif letter == point:
                before = digits
                points += 1
            else:
                marks += 1
                odd = odd or letter not in (_SMALL_E, _CAPITAL_E, _PLUS, _MINUS)
        if odd or digits == 0 or points > 1:
            values[i] = np.nan
        elif marks or digits > 15:
            values[i] = np.inf
            for letter in text[start:stop]:
                longer[used] = _POINT if letter == point else letter
                used += 1
            longer[used] = _SPACE
            used += 1
        else:
            values[i] = (-whole if minus else whole) / _TENS[digits - before if points else 0]
    return used


class Names:
    """Numbers distinct pieces of text from 0.

    Each is kept in ``store`` as a word with its number and length, and then its bytes in words. The
    hash table ``slots`` points to those first words.
    """

    def __init__(self, slots: int = 16, words: int = 16) -> None:
        self._slots, self._store = np.zeros(slots, np.uint32), np.zeros(words, np.uint64)
        self._spans = np.empty((slots // 2, 2), np.int64)
        self._count = 0
        self._used = 1

    def number(self, text: np.ndarray, cells: np.ndarray) -> np.ndarray:
        found = np.empty(len(cells), np.int32)
        done = 0
        while True:
            tables = self._slots, self._store, self._spans, self._count, self._used
            done, self._count, self._used = _number(text, cells, done, *tables, found)
            if done == len(cells):
                return found
            words = 4 * self._used + int(cells[done, 1] - cells[done, 0])
            larger = Names(max(16, 1 << (6 * self._count).bit_length()), words + 16)
            larger.take_in(self)
            self.__dict__ = larger.__dict__

    def take_in(self, other: "Names") -> np.ndarray:
        """The numbers that the other's names have here."""
        return self.number(other._store.view(np.uint8), other._spans[: other._count])

    def as_list(self) -> list[str]:
        # No name holds a zero byte, so these can fill the words and a line feed can part them.
        words = self._store[: self._used].copy()
        words[0], words[self._spans[: self._count, 0] // 8 - 1] = 0, _FEED
        return words.tobytes().translate(None, b"\0").decode().split("\n")[1:]


@inline
def _word(text: np.ndarray, at: int, stop: int) -> int:
    return load_word(text, at) & ~unsigned(0) >> unsigned(8 * max(8 - (stop - at), 0))


@inline
def _look_ahead(
    text: np.ndarray, cells: np.ndarray, slots: np.ndarray, store: np.ndarray, found: np.ndarray
) -> None:
    """Find the first slot of each, and fetch what it points to, so that cache misses overlap."""
    half = unsigned(32)
    for i in range(len(cells)):
        start = signed(cells[i, 0])
        stop = signed(cells[i, 1])
        mixed = unsigned(0)
        for at in range(start, stop, 8):
            mixed = (mixed ^ _word(text, at, stop)) * unsigned(0x9E3779B97F4A7C15)
            mixed ^= mixed >> half
        found[i] = (mixed * unsigned(0xBF58476D1CE4E5B9)) >> half & unsigned(len(slots) - 1)
        prefetch(slots, found[i])
    for slot in found:
        prefetch(store, slots[unsigned(slot)])
        prefetch(store, signed(slots[unsigned(slot)]) + 3)


@kernel
def _number(
    text: np.ndarray,
    cells: np.ndarray,
    first: int,
    slots: np.ndarray,
    store: np.ndarray,
    spans: np.ndarray,
    count: int,
    used: int,
    found: np.ndarray,
) -> tuple[int, int, int]:
    # Stops at the first new name for which there is no room.
    last, half, low = unsigned(len(slots) - 1), unsigned(32), unsigned(0xFFFFFFFF)
    for i in range(first, len(cells)):
        if (i - first) % _AHEAD == 0:
            _look_ahead(text, cells[i : i + _AHEAD], slots, store, found[i : i + _AHEAD])
        start = signed(cells[i, 0])
        stop = signed(cells[i, 1])
        slot = unsigned(found[i])
        words = (stop - start + 7) >> 3
        while slots[slot]:
            at = signed(slots[slot])
            same = store[unsigned(at)] & low == unsigned(stop - start)
            k = 0
            while same and k < words:
                same = store[unsigned(at + 1 + k)] == _word(text, start + 8 * k, stop)
                k += 1
            if same:
                break
            slot = (slot + unsigned(1)) & last
        if not slots[slot]:
            if count == len(spans) or used + words + 1 >= len(store):
                return i, count, used
            slots[slot], store[used] = used, unsigned(count) << half | unsigned(stop - start)
            for k in range(words):
                store[used + 1 + k] = _word(text, start + 8 * k, stop)
            spans[count, 0], spans[count, 1] = 8 * used + 8, 8 * used + 8 + stop - start
            count += 1
            used = used + 1 + words
        found[i] = store[slots[slot]] >> half
    return len(cells), count, used
