import { binaries } from "#wasm";
import { type Arena, arena } from "../columns/memory/arena.js";

// Node's types leave WebAssembly to the DOM's library, which would bring a browser's globals along.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const modules = new Map<string, object>();

/**
 * One module of ./assembly, compiled on first use. Kernels allocate nothing: their arguments are addresses in the
 * thread's arena, which ./operands.ts gives for arrays and ./scratch.ts for space that lasts from call to call.
 */
export class Kernel<Exports> {
  // An instance refers to its memory, so it must not keep a discarded arena alive.
  private readonly instances = new WeakMap<Arena, Exports>();

  constructor(private readonly name: string) {}

  /** Its functions. Do not keep them across an `await`, as the arena may be replaced between jobs. */
  get exports(): Exports {
    return this.instances.get(arena()) ?? this.instantiate();
  }

  /** Its compiled code, which can be sent to another thread. */
  get module(): object {
    const module = modules.get(this.name) ?? new WebAssembly.Module(Buffer.from(binaries[this.name], "base64"));
    modules.set(this.name, module);
    return module;
  }

  private instantiate(): Exports {
    const exports = new WebAssembly.Instance(this.module, { env: { memory: arena().memory } }).exports as Exports;
    this.instances.set(arena(), exports);
    return exports;
  }
}

/** A view of the doubles at an address. */
export function doublesAt(address: number, length: number): Float64Array {
  return new Float64Array(arena().buffer, address, length);
}

/** A view of the 32-bit integers at an address. */
export function intsAt(address: number, length: number): Int32Array {
  return new Int32Array(arena().buffer, address, length);
}

/** A view of the bytes at an address. */
export function bytesAt(address: number, length: number): Uint8Array {
  return new Uint8Array(arena().buffer, address, length);
}
