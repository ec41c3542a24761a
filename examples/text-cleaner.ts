/** A custom stage. Use it in a program, or in a pipeline file with `pipefit fit --import examples/text-cleaner.ts`. */
import { defineTransformer, param } from "pipefit";

/** Removes markup, and replaces links, addresses and numbers with one placeholder word each. */
export const TextCleaner = defineTransformer({
  name: "TextCleaner",
  module: import.meta.url,
  params: { minLength: param.int("Minimum word length. Shorter words are dropped.", { min: 1 }).default(2) },
  inputs: { input: "string" },
  output: "string",
  transform: ({ input }, { minLength }) =>
    input
      .replace(/<[^<>@]{1,500}>/g, " ")
      .split(/\s+/)
      .map((word) => (/^https?:/i.test(word) ? "httpaddr" : word.includes("@") ? "emailaddr" : word))
      .flatMap((word) =>
        word
          .replace(/\d+/g, " number ")
          .replace(/\$/g, " dollar ")
          .split(/\P{L}+/u),
      )
      .filter((word) => word.length >= minLength)
      .join(" "),
});
