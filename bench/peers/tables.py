"""Writes one synthetic table with pyarrow: tables.py NAME SCALE FOLDER makes FOLDER/train and FOLDER/test."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

Columns = dict[str, Any]


class Population:
    """Draws rows from one fixed, seeded distribution. `draw` gives the features and the log odds of the label."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(7)

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        raise NotImplementedError

    def ranks(self, choices: int, count: int) -> np.ndarray:
        """Whole numbers below `choices`, where k is 1 / (k + 1) times as likely as 0."""
        edges = np.cumsum(1 / np.arange(1, choices + 1))
        return np.searchsorted(edges, edges[-1] * self.random.random(count))

    def files(self, sizes: list[int]) -> Iterator[pa.Table]:
        first = 0
        for count in sizes:
            columns, odds = self.draw(count)
            label = (self.random.logistic(size=count) < odds).astype(float)
            yield pa.table({"id": first + np.arange(count), **columns, "label": label})
            first += count


class Measurements(Population):
    """28 correlated doubles whose scales span four orders of magnitude, and a label that is not quite linear in them."""

    def __init__(self) -> None:
        super().__init__()
        self.blend = self.random.normal(np.identity(28), 0.3)
        self.units = np.geomspace(0.1, 1000, 28)
        self.slopes = self.random.normal(0, 0.2, 28)

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        x = self.blend @ self.random.standard_normal((28, count))
        odds = self.slopes @ x + 0.3 * x[0] * x[1] + 0.5 * abs(x[2]) - 0.7
        return {f"x{k}": unit * x[k] for k, unit in enumerate(self.units)}, odds


class Records(Population):
    """Eight skewed categories as text, and six rounded numbers of which 3% are null."""

    def __init__(self) -> None:
        super().__init__()
        self.offsets = [self.random.normal(0, 0.7, levels) for levels in (2, 5, 7, 9, 15, 16, 42, 120)]
        self.slopes = self.random.normal(0, 0.4, 6)

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        picks = [self.ranks(len(offsets), count) for offsets in self.offsets]
        z = self.random.standard_normal((6, count))
        odds = self.slopes @ z + sum(offsets[pick] for offsets, pick in zip(self.offsets, picks))
        names = pa.array(f"category-number-{level}" for level in range(120))
        categories = {f"c{k}": names.take(pick) for k, pick in enumerate(picks)}
        numbers = {f"n{k}": pa.array((40 + 12 * z[k]).round(2), mask=self.random.random(count) < 0.03) for k in range(6)}
        return categories | numbers, odds - odds.mean()


class Messages(Population):
    """Texts of 10 to 90 words, from 100,000 words that are as unevenly used as real ones."""

    def __init__(self) -> None:
        super().__init__()
        spell = lambda length: bytes(self.random.integers(97, 123, length, dtype=np.uint8)).decode()
        words = [spell(length) for length in self.random.integers(2, 11, 100_000)]
        self.words = [word.title() if k % 17 == 0 else word for k, word in enumerate(words)]
        self.leanings = self.random.normal(0, 0.4, len(words))

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        lengths = self.random.integers(10, 91, count)
        texts = np.split(self.ranks(len(self.words), lengths.sum()), lengths.cumsum()[:-1])
        odds = np.array([self.leanings[text].sum() for text in texts])
        return {"text": [" ".join(self.words[k] for k in text) for text in texts]}, odds - odds.mean()


SHAPES = {
    "tiny": (Measurements, 1_000),
    "dense-small": (Measurements, 400_000),
    "dense": (Measurements, 2_000_000),
    "tabular": (Records, 2_000_000),
    "text": (Messages, 200_000),
}


def write(name: str, scale: int, folder: Path) -> None:
    """Eight training files for each unit of scale, then one of 50,000 test rows."""
    population, rows = SHAPES[name]
    paths = [folder / "train" / f"{k:04}.parquet" for k in range(8 * scale)] + [folder / "test" / "0000.parquet"]
    for path, table in zip(paths, population().files([rows // 8] * (8 * scale) + [50_000])):
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(table, path, row_group_size=2**17)


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
