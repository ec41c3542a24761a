import { binaries } from "#wasm";

interface Memory {
  readonly buffer: ArrayBuffer;
}

interface Global {
  value: unknown;
}

type Functions = Record<string, (...args: number[]) => number>;

// Node's types leave WebAssembly to the DOM's library, which would bring a browser's globals along.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: Record<string, Functions[string] | Global> };
};

const PAGE = 65_536;

/** Static data, such as a table of constants, lies below this address. The build refuses a kernel that has more. */
const STATIC_BYTES = 2 * PAGE;
const MIN_BYTES = 16 * PAGE;

/** The most memory that a kernel which is called with inputs of any size holds on to. */
const KEPT_BYTES = 16 * 2 ** 20;

const modules = new Map<string, object>();

/**
 * One module of ./assembly, compiled on first use. Kernels allocate nothing: the caller lays out scratch space with
 * `reserve`, copies a block in, calls, and copies the result out.
 *
 * A kernel that needs more room moves to a new memory, with its contents and variables. Growing the old one would
 * detach its buffer, and once any buffer of a thread has been detached, V8 checks for that at every access to any typed
 * array: loops in JavaScript then take two to three times as long. So nothing is transferred between threads either.
 */
export class Kernel<Exports> {
  private memory?: Memory;
  private buffer = new ArrayBuffer(0);
  private readonly functions: Functions = {};
  private globals: Global[] = [];
  private forwarders?: Exports & { memory: Memory };

  constructor(private readonly name: string) {}

  /** Its functions stay valid when the kernel moves. */
  get exports(): Exports & { memory: Memory } {
    if (!this.forwarders) {
      this.reserve();
      const forwarders = Object.keys(this.functions).map((name) => [
        name,
        (...args: number[]) => this.functions[name](...args),
      ]);
      const memory = { get: () => this.memory };
      this.forwarders = Object.defineProperty(Object.fromEntries(forwarders), "memory", memory);
    }
    return this.forwarders as Exports & { memory: Memory };
  }

  /** The kernel for a call that needs so many bytes: for very many, one to throw away, since memory never shrinks. */
  fitting(bytes: number): Kernel<Exports> {
    return bytes > KEPT_BYTES ? new Kernel(this.name) : this;
  }

  /** Addresses of regions of the given sizes in bytes, aligned for SIMD. Earlier views are void, but no byte changes. */
  reserve(...sizes: number[]): number[] {
    return this.reserveAll(sizes);
  }

  /** Like `reserve`, for a list that may be too long to pass as arguments. It overwrites the sizes with the addresses. */
  reserveAll(sizes: number[]): number[] {
    let end = STATIC_BYTES;
    for (let at = 0; at < sizes.length; at++) {
      const address = end;
      end += Math.ceil(sizes[at] / 64) * 64;
      sizes[at] = address;
    }
    if (end > this.buffer.byteLength) this.makeRoom(end);
    return sizes;
  }

  private makeRoom(bytes: number): void {
    const module = modules.get(this.name) ?? new WebAssembly.Module(Buffer.from(binaries[this.name], "base64"));
    modules.set(this.name, module);
    // Spare room makes moves rare, and costs nothing until it is touched.
    const size = Math.max(MIN_BYTES, bytes + Math.min(bytes, KEPT_BYTES));
    const memory = new WebAssembly.Memory({ initial: Math.ceil(size / PAGE) });
    const globals: Global[] = [];
    for (const [name, member] of Object.entries(new WebAssembly.Instance(module, { env: { memory } }).exports)) {
      if (typeof member === "function") this.functions[name] = member;
      else globals.push(member);
    }
    for (const [at, { value }] of this.globals.entries()) if (globals[at].value !== value) globals[at].value = value;
    this.globals = globals;
    new Uint8Array(memory.buffer).set(new Uint8Array(this.buffer));
    this.memory = memory;
    this.buffer = memory.buffer;
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.buffer, address, length);
  }

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.buffer, address, length);
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address, length);
  }
}
