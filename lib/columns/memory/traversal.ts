/** Finding and replacing the typed arrays in plain data, such as columns. */

/**
 * Calls `action` with the typed arrays in nested objects, arrays and Maps, some of them more than once. Returns the
 * number of items in the ordinary arrays.
 */
export function forEachArray(value: unknown, action: (array: ArrayBufferView) => void): number {
  let items = 0;
  // Only lists are remembered, such as the parts that vector columns share. A single column is quicker to visit again.
  let seen: Set<object> | undefined;
  const visit = (each: unknown): void => {
    if (typeof each !== "object" || each === null) return;
    if (ArrayBuffer.isView(each)) action(each);
    else if (each instanceof Map) each.forEach(visit);
    else if (!Array.isArray(each)) for (const key in each) visit((each as Record<string, unknown>)[key]);
    else if (!seen?.has(each)) {
      seen = (seen ?? new Set()).add(each);
      items += each.length;
      if (typeof each[0] !== "bigint") for (const member of each) visit(member);
    }
  };
  visit(value);
  return items;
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
