/** The rows of several frames as one. */
import { type NumberColumn, numberColumn } from "../columns/column.js";
import { PipefitError, quote, within } from "../columns/errors.js";
import { type Field, indexOfField, requireField, typeName } from "../columns/schema.js";
import { cast } from "../sql/cast.js";
import { commonType } from "../sql/coercion.js";
import { ColumnList } from "./column-list.js";
import { termRef } from "./expressions.js";
import { Frame } from "./frame.js";
import { makeKey, type Ref, unionScope } from "./graph.js";

const OWNER = { identity: "", title: "union" };

/**
 * Concatenates the rows of the frames. Columns take the first frame's names, and the narrowest types that hold all
 * values.
 */
export function buildUnion(parts: readonly Frame[], byName: boolean): Frame {
  const frames = parts.map((frame) => frame.as(OWNER));
  const scopes = frames.map((frame) => frame.scope);
  const joined = (field: Field, inputs: readonly Ref[]): Ref => ({
    key: makeKey("union", ...inputs.map((ref) => ref.key), ...scopes.map((scope) => scope.key)),
    field,
    node: { kind: "union", inputs, scopes },
    pending: inputs.some((ref) => ref.pending),
  });
  let span = 0;
  const positions = frames.map((frame) => {
    const offset = span;
    span += frame.span;
    if (offset === 0) return frame.position;
    return frame.deriveShared(`plus ${offset}`, { type: "double" }, [frame.position], ([{ values }]) =>
      numberColumn(values.map((position) => position + offset)),
    );
  });
  const columns = within(OWNER.title, () => {
    const aligned = frames.map((frame) => alignedWith(frames[0], frame, byName));
    return frames[0].columns.map((_, index) => {
      const refs = aligned.map((each) => each[index]);
      const field = commonField(refs.map((ref) => ref.field));
      const converted = (ref: Ref, part: number): Ref =>
        typeName(ref.field.type) === typeName(field.type) || typeName(field.type) === "unsupported"
          ? ref
          : termRef(frames[part], `as ${typeName(field.type)}`, (input) => cast(input(ref), field.type));
      return joined(field, refs.map(converted));
    });
  });
  const position = joined(frames[0].position.field, positions) as Ref<NumberColumn>;
  const wide = frames.some((frame) => frame.wide);
  return new Frame({ list: ColumnList.of(columns), scope: unionScope(scopes), position, span, owner: OWNER, wide });
}

function alignedWith(first: Frame, { columns, schema }: Frame, byName: boolean): readonly Ref[] {
  const names = first.schema.map((field) => field.name);
  if (columns.length !== names.length) {
    throw new PipefitError(
      `one table has ${names.length} columns and another ${columns.length}. Select the same columns from both.`,
    );
  }
  if (byName) return names.map((name) => columns[requireField(schema, name)]);
  const moved = names.find((name, index) => ![-1, index].includes(indexOfField(schema, name)));
  if (moved === undefined) return columns;
  throw new PipefitError(
    `columns are matched by position, but ${quote(moved)} has a different position in each table. Use unionByName, or select them in the same order.`,
  );
}

/** ML metadata is kept only if all tables agree on it, because an index may denote a different category in each. */
function commonField(fields: readonly Field[]): Field {
  const [{ name }] = fields;
  const unreadable = fields.find(({ type }) => typeName(type) === "unsupported");
  if (unreadable) return { name, type: unreadable.type };
  const type = fields
    .map((field) => field.type)
    .reduce((all, next) => {
      const common = commonType(all, next);
      if (common) return common;
      throw new PipefitError(
        `column ${quote(name)} is ${typeName(all)} in one table and ${typeName(next)} in another. Cast one of them.`,
      );
    });
  const agreed = Object.entries(fields[0]).filter(([key, value]) =>
    fields.every((field) => JSON.stringify(field[key as keyof Field]) === JSON.stringify(value)),
  );
  return { ...Object.fromEntries(agreed), name, type };
}
