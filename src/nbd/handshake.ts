import { capacityBytes } from '../disk/disk.js';
import { KIB } from '../units.js';
import type { Export } from './export.js';
import {
  decodeExportChoice,
  HandshakeFlag,
  Info,
  MAX_PAYLOAD_BYTES,
  Magic,
  OPTION_HEADER_BYTES,
  Option,
  optionReply,
  Reply,
  uint16,
  uint32,
  uint64,
} from './protocol.js';
import { Hangup, type Wire } from './wire.js';

const MAX_OPTION_BYTES = 64 * KIB;
const SMALLEST_REQUEST_BYTES = 1;
const LEAST_PREFERRED_BYTES = 4 * KIB;
/** What the oldest way of choosing an export ends with, unless the client has declined it. */
const PADDING_BYTES = 124;
const KNOWN_FLAGS = HandshakeFlag.fixedNewstyle | HandshakeFlag.noZeroes;

/** A client that names no export gets the one that can delay nobody. */
function find(exports: readonly Export[], name: string): Export | undefined {
  return exports.find((candidate) => candidate.name === (name || 'bulk'));
}

function sizeAndFlags(chosen: Export): Buffer {
  return Buffer.concat([uint64(capacityBytes(chosen.drive)), uint16(chosen.flags)]);
}

function listReplies(exports: readonly Export[], data: Buffer): Buffer[] {
  if (data.length > 0) return [optionReply(Option.list, Reply.invalid)];
  const names = exports.map(({ name }) =>
    optionReply(Option.list, Reply.server, uint32(name.length), Buffer.from(name)),
  );
  return [...names, optionReply(Option.list, Reply.acknowledge)];
}

/** The answer to NBD_OPT_INFO or NBD_OPT_GO, and the export if it was a yes. */
function describeChoice(
  exports: readonly Export[],
  option: number,
  data: Buffer,
): { replies: Buffer[]; chosen?: Export } {
  const refuse = (type: number, message: string) => ({
    replies: [optionReply(option, type, Buffer.from(message))],
  });
  const name = decodeExportChoice(data);
  if (name === undefined) return refuse(Reply.invalid, 'The lengths in the option do not add up.');
  const chosen = find(exports, name);
  if (!chosen) return refuse(Reply.unknownExport, 'The exports are "auto", "urgent" and "bulk".');
  if (option === Option.go && chosen.isFull)
    return refuse(Reply.policy, 'This export has all the connections it allows.');
  // The protocol asks for a power of two, which a sector of 520 bytes is not.
  const sectorBytes = 2 ** Math.floor(Math.log2(chosen.drive.physicalBlockBytes));
  const blockSizes = [
    SMALLEST_REQUEST_BYTES,
    Math.max(sectorBytes, LEAST_PREFERRED_BYTES),
    MAX_PAYLOAD_BYTES,
  ].map(uint32);
  const replies = [
    optionReply(option, Reply.info, uint16(Info.export), sizeAndFlags(chosen)),
    optionReply(option, Reply.info, uint16(Info.blockSize), ...blockSizes),
    optionReply(option, Reply.acknowledge),
  ];
  return { replies, chosen };
}

/** Fixed newstyle negotiation. Returns the export that the client chose, counted as one of its clients. */
export async function negotiate(wire: Wire, exports: readonly Export[]): Promise<Export> {
  await wire.write(uint64(Magic.server), uint64(Magic.option), uint16(KNOWN_FLAGS));
  const clientFlags = (await wire.read(4)).readUInt32BE();
  if (clientFlags & ~KNOWN_FLAGS) throw new Hangup();
  const admit = async (chosen: Export, replies: Buffer[]): Promise<Export> => {
    chosen.addClient();
    await wire.write(...replies);
    return chosen;
  };

  for (;;) {
    const header = await wire.read(OPTION_HEADER_BYTES);
    const [option, sizeBytes] = [header.readUInt32BE(8), header.readUInt32BE(12)];
    if (header.readBigUInt64BE(0) !== Magic.option || sizeBytes > MAX_OPTION_BYTES) throw new Hangup();
    const data = await wire.read(sizeBytes);
    if (option === Option.exportName) {
      // This option has no way to say no but to hang up.
      const chosen = find(exports, data.toString());
      if (!chosen || chosen.isFull) throw new Hangup();
      return admit(chosen, [
        sizeAndFlags(chosen),
        Buffer.alloc(clientFlags & HandshakeFlag.noZeroes ? 0 : PADDING_BYTES),
      ]);
    }
    if (option === Option.info || option === Option.go) {
      const { replies, chosen } = describeChoice(exports, option, data);
      if (chosen && option === Option.go) return admit(chosen, replies);
      await wire.write(...replies);
    } else if (option === Option.list) {
      await wire.write(...listReplies(exports, data));
    } else {
      await wire.write(optionReply(option, option === Option.abort ? Reply.acknowledge : Reply.unsupported));
      if (option === Option.abort) throw new Hangup();
    }
  }
}
