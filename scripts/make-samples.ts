/** Writes the small synthetic tables of data/. They have the columns of public data sets, and none of their rows. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { streamKey, uniformStream } from "../lib/math/random.js";

const uniform = uniformStream(streamKey(1));
const below = (limit: number): number => Math.floor(limit * uniform());
const pick = <T>(items: readonly T[]): T => items[below(items.length)];
const normal = (mean = 0, deviation = 1): number =>
  mean + deviation * Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
const cents = (amount: number): number => Math.round(100 * amount) / 100;

function save(path: string, lines: readonly string[]): void {
  mkdirSync(dirname(`data/${path}`), { recursive: true });
  writeFileSync(`data/${path}`, `${lines.join("\n")}\n`);
}

function saveTable(path: string, rows: readonly object[], separator = ","): void {
  save(
    path,
    [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(separator)),
  );
}

const EVERYDAY = "the you and for today please this with your now have about time new see week".split(" ");
const TOPICS = {
  ham: "meeting agenda patch review lunch notes build draft thanks minutes release schedule".split(" "),
  spam: "free winner prize cash offer cheap click unsubscribe guarantee loan $500 http://example.com/deal".split(" "),
};
for (const [kind, other] of [
  ["ham", "spam"],
  ["spam", "ham"],
] as const) {
  const words = (count: number): string =>
    times(count, () => pick(uniform() < 0.65 ? EVERYDAY : TOPICS[uniform() < 0.75 ? kind : other])).join(" ");
  for (let index = 10; index < 50; index++)
    save(`mail/${kind}/${index}.txt`, [`Subject: ${words(4)}`, "", `<p>${words(30)}</p>`]);
}

const machines = times(500, () => {
  const [lifetime, provider] = [1 + below(93), 1 + below(4)];
  return {
    lifetime,
    broken: Number(lifetime + normal(0, 8) > 50 + 5 * provider),
    pressureInd: cents(normal(100, 20)),
    moistureInd: cents(normal(100, 10)),
    temperatureInd: cents(normal(100, 20)),
    team: `Team${pick(["A", "B", "C"])}`,
    provider: `Provider${provider}`,
  };
});
saveTable("maintenance.csv", machines, ";");

// A fraud empties an account. Honest payments take a part of one.
const payments = times(2000, (index) => {
  const fraud = uniform() < 0.04;
  const type = pick(fraud ? ["TRANSFER", "CASH_OUT"] : ["TRANSFER", "CASH_OUT", "CASH_OUT", "PAYMENT", "CASH_IN"]);
  const [from, to] = [cents(Math.exp(normal(fraud ? 11.5 : 10, 1.2))), cents(Math.exp(normal(11, 1.5)))];
  const amount = fraud || uniform() < 0.01 ? from : cents(0.8 * from * uniform());
  return {
    step: 1 + Math.floor(index / 20),
    type,
    amount,
    oldbalanceOrg: from,
    newbalanceOrig: cents(type === "CASH_IN" ? from + amount : from - amount),
    oldbalanceDest: to,
    newbalanceDest: cents(to + amount),
    isFraud: Number(fraud),
  };
});
saveTable("payments.csv", payments);

const tastes = (count: number): number[][] => times(count, () => times(2, () => normal(0, 0.8)));
const [viewers, films] = [tastes(60), tastes(50)];
const ratings = viewers.flatMap((viewer, user) =>
  films.flatMap((film, movie) => {
    const liking = normal(3.2 + viewer[0] * film[0] + viewer[1] * film[1], 0.3);
    return uniform() < 0.5
      ? { userId: user + 1, movieId: movie + 1, rating: Math.min(5, Math.max(0.5, Math.round(2 * liking) / 2)) }
      : [];
  }),
);
saveTable("ratings.csv", ratings);

const points = times(200, () => {
  const label = below(2);
  const entries = times(12, (index) =>
    index === 11 || uniform() < 0.6 ? ` ${index + 1}:${cents(normal(index < 6 ? 1.5 * label : 0))}` : "",
  );
  return label + entries.join("");
});
save("points.libsvm", points);
