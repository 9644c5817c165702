// The name that tells one logical unit from every other, by whichever path it is reached (SPC, VPD page 83).
import { decodeText, VPD_BYTES, VpdPage, vpdPayload } from './pages.js';

const DESCRIPTOR_HEADER_BYTES = 4;
/** The other associations name a port, which differs by path, or the whole drive, which its units share. */
const ASSOCIATION_MASK = 0x30;
const TYPE_MASK = 0x0f;
export const NAA_TYPE = 0x3;

const hex = (bytes: Buffer): string => bytes.toString('hex');

/** The surest first. The prefixes are those of `wwid` in sysfs, and a name string brings its own. */
const KINDS = [
  { type: NAA_TYPE, prefix: 'naa.', spell: hex },
  { type: 0x2, prefix: 'eui.', spell: hex },
  { type: 0xa, prefix: 'uuid.', spell: hex },
  { type: 0x8, prefix: '', spell: decodeText },
  { type: 0x1, prefix: 't10.', spell: (bytes: Buffer) => decodeText(bytes).replace(/ +/g, ' ') },
];

function unitDescriptors(payload: Buffer): { type: number; name: Buffer }[] {
  const descriptors = [];
  for (let start = 0; start + DESCRIPTOR_HEADER_BYTES <= payload.length; ) {
    const flags = payload.readUInt8(start + 1);
    const end = start + DESCRIPTOR_HEADER_BYTES + payload.readUInt8(start + 3);
    const name = payload.subarray(start + DESCRIPTOR_HEADER_BYTES, end);
    const isUsable = end <= payload.length && name.some((byte) => byte !== 0);
    if (isUsable && !(flags & ASSOCIATION_MASK)) descriptors.push({ type: flags & TYPE_MASK, name });
    start = end;
  }
  return descriptors;
}

export function decodeDesignator(reply: Buffer): string | undefined {
  // sysfs has the whole page, and must give the same answer as the part of it that a drive is asked for.
  const payload = vpdPayload(reply.subarray(0, VPD_BYTES), VpdPage.identification);
  const longestFirst = payload ? unitDescriptors(payload).sort((a, b) => b.name.length - a.name.length) : [];
  for (const { type, prefix, spell } of KINDS) {
    const descriptor = longestFirst.find((candidate) => candidate.type === type);
    const name = descriptor && spell(descriptor.name);
    if (name) return prefix + name;
  }
  return undefined;
}
