import { attach, failure, specOf } from './drives.js';

export const block = () => new Uint8Array(512);
/** An unwritten block of a simulated drive starts with its own number. */
export const numberIn = (bytes, offset) => Buffer.from(bytes).readUIntLE(offset, 6);

/** Answers the next `count` commands with this failure. */
export function failNext(bench, count, fields) {
  let left = count;
  bench.intercept = () => (left-- > 0 ? failure(fields) : undefined);
}

/** A writable drive with a write cache, and with these faults. */
export function faulty(faults, changes = {}) {
  return attach(specOf('classic', { writeCache: true, faults, ...changes }), { writable: true });
}

/** Returns the list to which each further command adds its opcode and flags. */
export function recordCommands(bench) {
  const sent = [];
  const { intercept } = bench;
  bench.intercept = (command) => {
    sent.push([command.cdb[0], command.cdb[1]]);
    return intercept?.(command, bench);
  };
  return sent;
}
