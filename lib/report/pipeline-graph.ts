/** A model's stages as a graph: each below those whose columns it reads. */
import { arrow, rect, text } from "@observablehq/plot";
import { nameOf } from "../pipeline/definition.js";
import type { Transformer } from "../pipeline/transformer.js";
import { BLUE, chart, GREY } from "./charts.js";
import { type Html, shortened } from "./html.js";

interface Box {
  readonly title: string;
  readonly columns: readonly string[];
  readonly level: number;
  readonly parents: readonly Box[];
}

const WIDTH = 920;
const LEVEL_HEIGHT = 72;
/** Half the height of a box, in levels. */
const HALF_HEIGHT = 0.3;
const CHARACTER_WIDTH = 6.6;

function layOutBoxes(stages: readonly Transformer[]): Box[] {
  const read: string[] = [];
  const known = new Set<string>();
  const input: Box = { title: "input", columns: read, level: 0, parents: [] };
  const producers = new Map<string, Box>();
  const boxes = stages.map((stage) => {
    const links = stage.columnLinks();
    const needed = [
      ...links.flatMap((link) => link.inputs),
      ...stage.columnsIn("label").filter((name) => producers.has(name)),
    ];
    for (const name of needed) {
      if (!producers.has(name) && !known.has(name)) read.push(name);
      known.add(name);
    }
    const parents = [...new Set(needed.map((name) => producers.get(name) ?? input))];
    const level = 1 + Math.max(0, ...parents.map((parent) => parent.level));
    const box = { title: nameOf(stage.definition), columns: links.flatMap((link) => link.outputs), level, parents };
    for (const name of box.columns) producers.set(name, box);
    return box;
  });
  return [input, ...boxes];
}

/** Draws the graph. */
export function pipelineGraph(stages: readonly Transformer[]): Html {
  const boxes = layOutBoxes(stages);
  const levels = 1 + Math.max(...boxes.map((box) => box.level));
  const peers = (box: Box): Box[] => boxes.filter(({ level }) => level === box.level);
  const x = (box: Box): number => (WIDTH * (peers(box).indexOf(box) + 0.5)) / peers(box).length;
  const half = (box: Box): number => Math.min(150, WIDTH / peers(box).length / 2 - 4);
  const fitted = (box: Box, words: string): string =>
    shortened(words, Math.max(2, Math.floor((2 * half(box)) / CHARACTER_WIDTH)));
  const edges = boxes.flatMap((to) => to.parents.map((from) => ({ from, to })));
  // An edge that skips a level leaves from the side and bends, so as not to run behind the boxes between.
  const arrows = (skips: boolean) => {
    const side = (box: Box): number => x(box) + (skips ? 0.9 * half(box) : 0);
    return arrow(
      edges.filter(({ from, to }) => to.level - from.level > 1 === skips),
      {
        x1: ({ from }) => side(from),
        y1: ({ from }) => from.level + HALF_HEIGHT,
        x2: ({ to }) => side(to),
        y2: ({ to }) => to.level - HALF_HEIGHT,
        bend: skips ? 40 : 0,
        stroke: GREY,
      },
    );
  };
  return chart("the pipeline", {
    height: LEVEL_HEIGHT * levels,
    margin: 0,
    marginTop: 0,
    marginBottom: 0,
    x: { domain: [0, WIDTH], axis: null },
    y: { domain: [levels - 0.5, -0.5], axis: null },
    marks: [
      arrows(false),
      arrows(true),
      rect(boxes, {
        x1: (box) => x(box) - half(box),
        x2: (box) => x(box) + half(box),
        y1: (box) => box.level - HALF_HEIGHT,
        y2: (box) => box.level + HALF_HEIGHT,
        fill: (box) => (box.level === 0 ? "#f1f3f5" : "#eaf2fb"),
        stroke: (box) => (box.level === 0 ? GREY : BLUE),
        rx: 6,
      }),
      text(boxes, { x, y: "level", dy: -8, fontWeight: 600, text: (box) => fitted(box, box.title) }),
      text(boxes, {
        x,
        y: "level",
        dy: 9,
        fill: "#55606e",
        text: (box) => fitted(box, box.columns.join(", ").replace(/\s/g, " ")),
      }),
    ],
  });
}
