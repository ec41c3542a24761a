"""Writes one synthetic table with pyarrow: tables.py NAME SCALE FOLDER makes FOLDER/train and FOLDER/test."""

import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

Columns = dict[str, Any]


class Population:
    """Draws rows from one fixed, seeded distribution. `draw` gives the features and the signal that `label` adds noise to."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(7)

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        raise NotImplementedError

    def label(self, odds: np.ndarray) -> np.ndarray:
        """0 or 1, from its log odds."""
        return self.random.logistic(size=len(odds)) < odds

    def ranks(self, choices: int, count: int) -> np.ndarray:
        """Whole numbers below `choices`, where k is 1 / (k + 1) times as likely as 0."""
        edges = np.cumsum(1 / np.arange(1, choices + 1))
        return np.searchsorted(edges, edges[-1] * self.random.random(count))

    def files(self, sizes: list[int]) -> Iterator[pa.Table]:
        first = 0
        for count in sizes:
            columns, signal = self.draw(count)
            label = self.label(signal).astype(float)
            yield pa.table({"id": first + np.arange(count), **columns, "label": label})
            first += count


class Measurements(Population):
    """Correlated numbers whose scales span four orders of magnitude, and a label that is not quite linear in them."""

    def __init__(self, width: int = 28, dtype: type = np.float64) -> None:
        super().__init__()
        # Keeps the variance of a feature, and of the log odds, about the same at any width.
        spread = math.sqrt(28 / width)
        self.dtype = dtype
        self.blend = self.random.normal(np.identity(width), 0.3 * spread)
        self.units = np.geomspace(0.1, 1000, width)
        self.slopes = self.random.normal(0, 0.2 * spread, width)

    def signal(self, x: np.ndarray) -> np.ndarray:
        return self.slopes @ x + 0.3 * x[0] * x[1] + 0.5 * abs(x[2]) - 0.7

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        x = self.blend @ self.random.standard_normal((len(self.units), count))
        return {f"x{k}": (unit * x[k]).astype(self.dtype) for k, unit in enumerate(self.units)}, self.signal(x)


class Classes(Measurements):
    """Measurements whose label is one of several classes, with softmax probabilities."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        self.slopes = self.random.normal(0, 0.15, (classes, len(self.units)))

    def signal(self, x: np.ndarray) -> np.ndarray:
        return self.slopes @ x

    def label(self, odds: np.ndarray) -> np.ndarray:
        return (odds + self.random.gumbel(size=odds.shape)).argmax(axis=0)


class Amounts(Measurements):
    """Measurements whose label is a number that depends on one feature in five."""

    def signal(self, x: np.ndarray) -> np.ndarray:
        return 5 * self.slopes[::5] @ x[::5]

    def label(self, mean: np.ndarray) -> np.ndarray:
        return self.random.normal(mean)


class Clusters(Population):
    """Spherical clusters that overlap, so that k-means does not converge at once. The label is the cluster."""

    def __init__(self, width: int, clusters: int) -> None:
        super().__init__()
        self.centers = self.random.normal(0, 3 / math.sqrt(width), (width, clusters))

    def draw(self, count: int) -> tuple[Columns, np.ndarray]:
        clusters = self.random.integers(self.centers.shape[1], size=count)
        return {f"x{k}": self.random.normal(center[clusters]) for k, center in enumerate(self.centers)}, clusters

    def label(self, clusters: np.ndarray) -> np.ndarray:
        return clusters


class Plays(Population):
    """Play counts. Each user favors one of 50 genres, and within a genre a few items get most of the plays."""

    USERS, GENRES, ITEMS_PER_GENRE = 20_000, 50, 100

    def files(self, sizes: list[int]) -> Iterator[pa.Table]:
        """No pair occurs twice. In the last file, about half of the pairs have the label 0 and an item chosen at random."""
        total, items = sum(sizes), self.GENRES * self.ITEMS_PER_GENRE
        users = self.random.integers(self.USERS, size=2 * total)
        genres = np.where(self.random.random(2 * total) < 0.6, users, self.random.integers(self.GENRES, size=2 * total)) % self.GENRES
        pairs = np.unique(users * items + genres * self.ITEMS_PER_GENRE + self.ranks(self.ITEMS_PER_GENRE, 2 * total))
        for at, chosen in enumerate(np.split(self.random.permutation(pairs)[:total], np.cumsum(sizes)[:-1])):
            user, item = np.divmod(chosen, items)
            played = self.random.random(len(chosen)) < (0.5 if at == len(sizes) - 1 else 1)
            item = np.where(played, item, self.random.integers(items, size=len(chosen)))
            rating = played * self.random.geometric(0.5, len(chosen)).astype(float)
            yield pa.table({"user": user.astype(np.int32), "item": item.astype(np.int32), "rating": rating, "label": played.astype(float)})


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


class Shape(NamedTuple):
    population: Callable[[], Population]
    rows: int
    test_rows: int = 50_000
    compression: str = "snappy"


SHAPES = {
    "tiny": Shape(Measurements, 1_000),
    "dense-small": Shape(Measurements, 400_000),
    "dense": Shape(Measurements, 2_000_000),
    "tabular": Shape(Records, 2_000_000),
    "text": Shape(Messages, 200_000),
    "features-5": Shape(lambda: Measurements(5), 2_000_000),
    "features-200": Shape(lambda: Measurements(200), 100_000, 10_000),
    "features-1000": Shape(lambda: Measurements(1000), 20_000, 4_000),
    "float32": Shape(lambda: Measurements(dtype=np.float32), 1_000_000),
    "zstandard": Shape(Measurements, 500_000, compression="zstd"),
    "classes-5": Shape(lambda: Classes(5), 300_000),
    "classes-20": Shape(lambda: Classes(20), 100_000),
    "amounts": Shape(lambda: Amounts(100), 200_000, 10_000),
    "clusters-10": Shape(lambda: Clusters(10, 10), 1_000_000),
    "clusters-100": Shape(lambda: Clusters(50, 100), 100_000, 10_000),
    "plays": Shape(Plays, 1_000_000),
    "dense-100k": Shape(Measurements, 100_000, 20_000),
}


def write(name: str, scale: float, folder: Path) -> None:
    """Eight training files for each unit of scale, then one of test rows. Below a scale of 1, the files shrink instead."""
    shape, count = SHAPES[name], 8 * math.ceil(scale)
    sizes = [math.ceil(shape.rows * scale / count)] * count + [math.ceil(shape.test_rows * min(scale, 1))]
    paths = [folder / "train" / f"{k:04}.parquet" for k in range(count)] + [folder / "test" / "0000.parquet"]
    for path, table in zip(paths, shape.population().files(sizes)):
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(table, path, row_group_size=2**17, compression=shape.compression)


if __name__ == "__main__":
    write(sys.argv[1], float(sys.argv[2]), Path(sys.argv[3]))
