/**
 * What a disk may hold, given only what its clients saw. A write replaces an earlier one for certain if that one had
 * been acknowledged, or its connection had ended, before it was sent. Other overlapping writes may land in any order.
 */
export class DiskModel {
  #time = 0;
  #writes;

  constructor(sizeBytes, value) {
    this.#writes = [{ offset: 0, size: sizeBytes, value, sentAt: 0, overAt: 0, promisedAt: 0 }];
  }

  now() {
    return ++this.#time;
  }

  sent(write, connectedAt) {
    this.#writes.push(
      Object.assign(write, { connectedAt, sentAt: this.now(), overAt: Infinity, promisedAt: Infinity }),
    );
  }

  acknowledged(write) {
    this.ended(write);
    write.promisedAt = this.now();
  }

  /** Its connection has ended. A write sent before NBD_CMD_DISC `mustLand`, though no later flush has to cover it. */
  ended(write, mustLand = false) {
    write.overAt = Math.min(write.overAt, this.now());
    write.mustLand = mustLand;
  }

  /** The first byte that is wrong, if the writes acknowledged before `time` have landed. Without one, all that must. */
  faultIn(bytes, time, stepBytes) {
    const replaces = (later, earlier) => {
      if (later.promisedAt < (time ?? Infinity)) return earlier.overAt < later.sentAt;
      // A server that finds two connections ended cannot tell which was first, unless it saw the second begin.
      const isKnownLater = earlier.promisedAt < later.sentAt || earlier.overAt < later.connectedAt;
      return time === undefined && later.mustLand && isKnownLater;
    };
    return this.#firstFault(bytes, replaces, stepBytes);
  }

  /** The same, if only this write has to have landed. */
  faultAfter(write, bytes, stepBytes) {
    return this.#firstFault(
      bytes,
      (later, earlier) => later === write && earlier.overAt < write.sentAt,
      stepBytes,
    );
  }

  #firstFault(bytes, replaces, stepBytes) {
    for (let offset = 0; offset < bytes.length; offset += stepBytes) {
      const here = this.#writes.filter(
        (write) => write.offset <= offset && offset < write.offset + write.size,
      );
      const allowed = here
        .filter((write) => !here.some((other) => replaces(other, write)))
        .map(({ value }) => value);
      if (!allowed.includes(bytes[offset]))
        return `Byte ${offset} is ${bytes[offset]}, and may be ${allowed}.`;
    }
    return undefined;
  }
}
