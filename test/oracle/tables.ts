/** The synthetic tables of the recorded cases. A change to one outdates the recordings of its cases. */

import { arrayOf } from "../../lib/columns/schema.js";
import { streamKey, uniformStream } from "../../lib/math/random.js";

/** Seeded draws. Numbers are rounded, so that they are the same wherever they are computed. */
function drawing(seed) {
  const uniform = uniformStream(streamKey(seed));
  const below = (count) => Math.floor(count * uniform());
  const round = (value) => Math.round(1000 * value) / 1000 + 0;
  return {
    uniform,
    below,
    round,
    normal: () => round(2 * (uniform() + uniform() + uniform() - 1.5)),
    pick: (items) => items[below(items.length)],
    /** Early items come more often. */
    skewed: (items) => items[Math.floor(items.length * uniform() * uniform())],
  };
}

const times = (length, make) => Array.from({ length }, (_, k) => make(k));

function sparse(values) {
  const indices = values.flatMap((value, index) => (value === 0 ? [] : [index]));
  return { size: values.length, indices, values: indices.map((index) => values[index]) };
}

const WORDS = `the a The cat sat and dog I ran it's naïve ÉCOLE straße ΟΔΟΣ İstanbul IŞIK 猫 😀 ～ x1 42 foo_bar e-mail
  supercalifragilistic Über не`.split(/\s+/);
const GAPS = [" ", " ", " ", " ", ", ", "  ", "\t", "\n", ". ", "\u00a0", "\r\n"];
const TEXTS = ["", " ", " lead", "trail  ", "!?"];
/** These come equally often. The last two sort one way in UTF-8 and the other way in UTF-16. */
const TIED = ["b", "a", "B", "", "é", "～", "😀"];
const NUMBERS = [0, 1, -0, 0.1, 2.5, 1e7, 1e-4, -3, 123456.789, 1e21, Number.POSITIVE_INFINITY, Number.NaN, null];

const TABLES = {
  /** Odd values, for feature stages. The test rows have categories that the training rows lack. */
  mixed: {
    rows: [126, 30],
    columns: {
      text: "string",
      words: arrayOf("string"),
      /** Has nulls. */
      colour: "string",
      tied: "string",
      /** 0 to 3, and in the test rows 4. */
      index: "double",
      /** Has nulls. */
      code: "integer",
      big: "long",
      ratio: "float",
      /** Few values, among them -0, infinity, NaN and null. */
      odd: "double",
      /** Has NaN and nulls. */
      gappy: "double",
      x: "double",
      /** Tenths, with many ties. */
      rounded: "double",
      flag: "boolean",
      /** 4 features: three levels, continuous, constant, two levels. */
      dense: "vector",
      /** 8 features, mostly 0. */
      sparse: "vector",
      label: "double",
    },
    row({ uniform, below, normal, pick, skewed }, id, testing) {
      const words = times(below(9), () => skewed(WORDS));
      const x = normal();
      return {
        text: TEXTS[id % 25] ?? words.map((word) => word + pick(GAPS)).join(""),
        words,
        colour: skewed(["red", "green", null, "blue", "grün", ...(testing ? ["mauve", "mauve", "teal"] : [])]),
        tied: TIED[id % TIED.length],
        index: below(testing ? 5 : 4),
        code: pick([0, 1, 1, 2, 7, 300, null, ...(testing ? [8] : [])]),
        big: pick([1n, -5n, 9007199254740993n, 10_000_000n]),
        ratio: pick([0.1, 0.25, 3, 1e-5, 1e10]),
        odd: NUMBERS[id % NUMBERS.length],
        gappy: pick([null, Number.NaN, ...times(6, normal)]),
        x,
        rounded: below(20) / 10,
        flag: uniform() < 0.4,
        dense: [pick([-1, 0, 2, ...(testing ? [5] : [])]), normal(), 3, pick([1, 4])],
        sparse: sparse(times(8, (k) => (uniform() < 0.3 ? (k < 4 ? 1 + below(3) : normal()) : 0))),
        label: Number(x + normal() > 0),
      };
    },
  },

  /** Clean rows with a signal, for learners and evaluators. */
  learning: {
    rows: [300, 40],
    columns: {
      /** 5 features on different scales. */
      features: "vector",
      /** 10 counts, mostly 0. */
      counts: "vector",
      /** 6 features of 0 or 1. */
      bits: "vector",
      /** 3 features around three far centres, one for each class. */
      blobs: "vector",
      colour: "string",
      /** 0 or 1. */
      label: "double",
      /** 0, 1 or 2. */
      class: "double",
      target: "double",
      positive: "double",
      count: "double",
      weight: "double",
      offset: "double",
      /** 0, 1 or 2. */
      fold: "integer",
    },
    row({ uniform, below, normal, pick, round }, id) {
      const z = times(5, normal);
      const colour = pick(["red", "green", "blue", "grey"]);
      const margin = z[0] - 0.7 * z[1] + 0.4 * z[2] + (colour === "green" ? 0.8 : 0);
      const noisy = margin + normal();
      const group = noisy < -0.5 ? 0 : noisy < 0.8 ? 1 : 2;
      return {
        features: [z[0], round(10 * z[1] + 5), round(0.1 * z[2]), z[3], round(z[4] + 0.5 * z[0])],
        counts: sparse(times(10, (k) => (uniform() < (k % 3 === group ? 0.6 : 0.2) ? 1 + below(4) : 0))),
        bits: times(6, (k) => Number(uniform() < (k % 3 === group ? 0.7 : 0.3))),
        blobs: times(3, (k) => round(normal() + (k === group ? 8 : 0))),
        colour,
        label: Number(noisy > 0),
        class: group,
        target: round(2 + 3 * margin + normal()),
        positive: round((0.5 + uniform()) * (4 + 0.5 * margin) + 0.5),
        count: below(Math.max(1, 6 + 2 * margin)),
        weight: pick([0.5, 1, 1, 2, 3.5]),
        offset: round(0.2 * uniform()),
        fold: id % 3,
      };
    },
  },

  /** 20 users and 15 items with two tastes. The test rows also have a user who is new. */
  ratings: {
    rows: [220, 40],
    columns: { user: "integer", item: "integer", rating: "double" },
    row({ normal, round }, id, testing) {
      const pair = (id * 7) % 300;
      const [user, item] = [pair % 20, Math.floor(pair / 20)];
      const rating = round(3 + (user % 2 === item % 2 ? 1.2 : -1.2) + 0.3 * normal());
      return { user: testing && id % 20 === 0 ? 99 : user, item, rating };
    },
  },
};

/** Types are spelt as in a schema, but a list may also be "array<type>". */
function schemaOf(columns) {
  const typeOf = (type) => (/^array</.test(type) ? arrayOf(typeOf(type.slice(6, -1))) : type);
  return Object.entries({ id: "integer", ...columns }).map(([name, type]) => ({ name, type: typeOf(type) }));
}

/** A case's table: one of those above by name, or `{ columns, train, test }` with rows as lists. Every row gets an `id`. */
export function tableOf(table) {
  if (typeof table !== "string") {
    const names = Object.keys(table.columns);
    const rows = (lists) =>
      lists.map((cells, id) => ({ id, ...Object.fromEntries(names.map((name, k) => [name, cells[k]])) }));
    return { schema: schemaOf(table.columns), train: rows(table.train), test: rows(table.test ?? table.train) };
  }
  const { rows, columns, row } = TABLES[table];
  const draw = drawing(1);
  const all = times(rows[0] + rows[1], (id) => ({ id, ...row(draw, id, id >= rows[0]) }));
  return { schema: schemaOf(columns), train: all.slice(0, rows[0]), test: all.slice(rows[0]) };
}
