/** The users' modules that register stages or functions. A worker thread imports them before its first task. */
const modules = new Set<string>();

/** Notes a module by its URL. */
export function registerModule(url: string): void {
  modules.add(url);
}

/** The URLs of the modules noted so far. */
export function registeredModules(): string[] {
  return [...modules];
}
