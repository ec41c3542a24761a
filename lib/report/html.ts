/** HTML templates. Every interpolated value is escaped, unless it is itself the result of a template. */

/** Markup that is safe to put in a page. */
export class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | string | number | false | undefined | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === "object") return content.map(markupOf).join("");
  if (content === false || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (special) => `&#${special.charCodeAt(0)};`);
}

/** The template tag. False and undefined render as nothing. */
export function html(strings: TemplateStringsArray, ...contents: readonly Content[]): Html {
  return new Html(strings.reduce((markup, string, index) => markup + markupOf(contents[index - 1]) + string));
}

/** Formats a number: an integer in full, and any other to four significant digits. */
export function figure(value: number | null | undefined): string {
  if (value === null || value === undefined) return "";
  return Number.isInteger(value) && Math.abs(value) < 1e15
    ? value.toLocaleString("en")
    : String(Number(value.toPrecision(4)));
}

/** Truncates text to a maximum length. */
export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Cs}$/u, "")}…` : text;
}

/** A titled part of a page. */
export function section(title: string, ...body: readonly Content[]): Html {
  return html`<section><h2>${title}</h2>${body}</section>`;
}

/** A table with a header row. */
export function grid(header: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const body = rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<table><thead><tr>${header.map((name) => html`<th>${name}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

/** A definition list of the entries that have a value. */
export function facts(all: Readonly<Record<string, Content>>): Html {
  const known = Object.entries(all).filter(([, value]) => markupOf(value) !== "");
  return html`<dl>${known.map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;
}

const STYLE = new Html(`
  body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
  h1 { font-size: 1.6rem; overflow-wrap: anywhere }
  h2 { font-size: 1.1rem; margin: 2.2rem 0 .6rem; padding-bottom: .3rem; border-bottom: 1px solid #dde2e8; overflow-wrap: anywhere }
  p { color: #55606e }
  svg { max-width: 100%; height: auto; vertical-align: top }
  table { border-collapse: collapse; margin: .8rem 0; font-size: 14px; font-variant-numeric: tabular-nums }
  th, td { text-align: left; vertical-align: top; padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #eef1f4 }
  td + td, dd, li { overflow-wrap: anywhere }
  dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1.2rem; align-content: start }
  dt { color: #55606e }
  dd { margin: 0 }
  .beside { display: flex; flex-wrap: wrap; gap: 1rem 2rem; align-items: flex-start }
  .beside dl { flex: 1 1 16rem }
`);

/** A whole page. It has no script, and its policy lets it load nothing. */
export function page(title: string, ...body: readonly Content[]): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><style>${STYLE}</style></head>
<body><h1>${title}</h1>${body}</body></html>
`.markup;
}
