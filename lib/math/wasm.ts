import { binaries } from "#wasm";

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

// Node's types leave WebAssembly to the DOM's library, which would bring a browser's globals along.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: Memory } };
};

const PAGE = 65_536;

/**
 * One module of ./assembly, compiled on first use. Kernels allocate nothing: the caller lays out scratch space with
 * `reserve`, copies a block in, calls, and copies the result out.
 */
export class Kernel<Exports> {
  private instance?: Exports & { memory: Memory };
  /** Static data, such as a table of constants, lies below this address. */
  private base = 0;

  constructor(private readonly name: string) {}

  get exports(): Exports & { memory: Memory } {
    if (!this.instance) {
      const module = new WebAssembly.Module(Buffer.from(binaries[this.name], "base64"));
      this.instance = new WebAssembly.Instance(module).exports as Exports & { memory: Memory };
      this.base = this.instance.memory.buffer.byteLength;
    }
    return this.instance;
  }

  /** Addresses of regions of the given sizes in bytes, aligned for SIMD. Earlier views are void, but no byte changes. */
  reserve(...sizes: number[]): number[] {
    const { memory } = this.exports;
    let end = this.base;
    const addresses = sizes.map((size) => {
      const address = end;
      end += Math.ceil(size / 64) * 64;
      return address;
    });
    if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE));
    return addresses;
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.exports.memory.buffer, address, length);
  }

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.exports.memory.buffer, address, length);
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.exports.memory.buffer, address, length);
  }
}
