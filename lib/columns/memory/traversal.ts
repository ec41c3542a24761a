/** Finding and replacing the typed arrays in plain data, such as columns. */

/** The typed arrays in nested objects, arrays and Maps. */
export function arraysIn(value: unknown): Set<ArrayBufferView> {
  const arrays = new Set<ArrayBufferView>();
  const seen = new Set<object>();
  const visit = (each: unknown): void => {
    if (typeof each !== "object" || each === null || seen.has(each)) return;
    if (ArrayBuffer.isView(each)) arrays.add(each);
    else if (!Array.isArray(each) || typeof each[0] !== "bigint") {
      seen.add(each);
      for (const member of each instanceof Map ? each.values() : Object.values(each)) visit(member);
    }
  };
  visit(value);
  return arrays;
}

/** A copy of nested objects, arrays and Maps, with each typed array replaced. One that occurs twice is replaced once. */
export function mapArrays<T>(value: T, replace: (array: ArrayBufferView) => ArrayBufferView): T {
  const replaced = new Map<ArrayBufferView, ArrayBufferView>();
  const visit = (each: unknown): unknown => {
    if (typeof each !== "object" || each === null) return each;
    if (Array.isArray(each)) return each.map(visit);
    if (each instanceof Map) return new Map([...each].map(([key, member]) => [key, visit(member)]));
    if (!ArrayBuffer.isView(each)) {
      return Object.fromEntries(Object.entries(each).map(([key, member]) => [key, visit(member)]));
    }
    if (!replaced.has(each)) replaced.set(each, replace(each));
    return replaced.get(each);
  };
  return visit(value) as T;
}
