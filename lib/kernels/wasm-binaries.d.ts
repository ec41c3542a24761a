/** Each module of ./assembly as base64, by the name of its source file. The build writes it. */
export declare const binaries: Readonly<Record<string, string>>;
