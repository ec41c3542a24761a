/** A made-up table with the columns of PaySim, and values of about its lengths and variety. */
import { closeSync, openSync, renameSync, writeSync } from "node:fs";
import { streamKey, uniformStream } from "../lib/math/random.js";

const HEADER =
  "step,type,amount,nameOrig,oldbalanceOrg,newbalanceOrig,nameDest,oldbalanceDest,newbalanceDest,isFraud,isFlaggedFraud\n";
const TYPES = ["CASH_OUT", "CASH_OUT", "CASH_OUT", "PAYMENT", "PAYMENT", "PAYMENT", "CASH_IN", "CASH_IN", "TRANSFER"];
const ROWS_A_STEP = 8500;

/** Writes the same table every time, until it has `bytes` bytes. */
export function writePayments(path: string, bytes: number): void {
  const random = uniformStream(streamKey(1));
  const cents = (): number => Math.floor(10 ** (5 + 3.5 * random()));
  const money = (value: number): string => (value % 100 === 0 ? `${value / 100}.0` : String(value / 100));
  const account = (): number => Math.floor(2e9 * random());
  const row = (step: number): string => {
    const type = TYPES[Math.floor(TYPES.length * random())];
    const [amount, origin] = [cents(), random() < 0.33 ? 0 : cents()];
    const left = type === "CASH_IN" ? origin + amount : Math.max(0, origin - amount);
    const destination = type === "PAYMENT" ? 0 : cents();
    const payee =
      type === "PAYMENT"
        ? `M${account()},0.0,0.0`
        : `C${account()},${money(destination)},${money(destination + amount)}`;
    return `${step},${type},${money(amount)},C${account()},${money(origin)},${money(left)},${payee},${Number(random() < 0.0013)},0\n`;
  };
  const file = openSync(`${path}.draft`, "w");
  for (let step = 1, written = writeSync(file, HEADER); written < bytes; step++) {
    written += writeSync(file, Array.from({ length: ROWS_A_STEP }, () => row(step)).join(""));
  }
  closeSync(file);
  renameSync(`${path}.draft`, path);
}
