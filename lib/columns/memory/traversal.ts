/** Finding and replacing the typed arrays in plain data, such as columns. */
import type { NumberColumn } from "../column.js";

/**
 * Calls `action` with the typed arrays in nested objects, arrays and Maps, some of them more than once. Returns the
 * number of items in the ordinary arrays.
 */
export function forEachArray(value: unknown, action: (array: ArrayBufferView) => void): number {
  const search = new ArraySearch(action);
  search.visit(value);
  return search.items;
}

class ArraySearch {
  items = 0;
  /** Only lists are remembered, such as the parts that vector columns share. A single column is quicker to visit again. */
  private seen?: Set<object>;

  constructor(private readonly action: (array: ArrayBufferView) => void) {}

  visit(value: unknown): void {
    if (typeof value !== "object" || value === null) return;
    if (ArrayBuffer.isView(value)) this.action(value);
    else if (Array.isArray(value)) this.visitList(value);
    else if (value instanceof Map) for (const member of value.values()) this.visit(member);
    else if (isNumberColumn(value)) {
      // Most objects are such columns, and enumerating their members would take most of the time.
      this.action(value.values);
      if (value.valid) this.action(value.valid);
    } else {
      for (const key in value) {
        const member = (value as Record<string, unknown>)[key];
        if (typeof member === "object") this.visit(member);
      }
    }
  }

  private visitList(list: readonly unknown[]): void {
    this.seen ??= new Set();
    if (this.seen.has(list)) return;
    this.seen.add(list);
    this.items += list.length;
    if (typeof list[0] !== "bigint") for (let index = 0; index < list.length; index++) this.visit(list[index]);
  }
}

function isNumberColumn(value: Partial<NumberColumn>): value is NumberColumn {
  return value.layout === "number" && value.values instanceof Float64Array;
}

/** A copy of nested objects, arrays and Maps, with each typed array replaced. One that occurs twice is replaced once. */
export function mapArrays<T>(value: T, replace: (array: ArrayBufferView) => ArrayBufferView): T {
  const replaced = new Map<ArrayBufferView, ArrayBufferView>();
  const visit = (each: unknown): unknown => {
    if (typeof each !== "object" || each === null) return each;
    if (Array.isArray(each)) return each.map(visit);
    if (each instanceof Map) return new Map([...each].map(([key, member]) => [key, visit(member)]));
    if (!ArrayBuffer.isView(each)) {
      const copy: Record<string, unknown> = { ...each };
      for (const key in copy) if (typeof copy[key] === "object") copy[key] = visit(copy[key]);
      return copy;
    }
    if (!replaced.has(each)) replaced.set(each, replace(each));
    return replaced.get(each);
  };
  return visit(value) as T;
}
