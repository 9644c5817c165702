/** Compared without case, spaces or punctuation. */
const PLACEHOLDERS = [
  'none',
  'na',
  'null',
  'unknown',
  'default',
  'defaultstring',
  'serial',
  'serialnumber',
  'noserial',
  'notavailable',
  'notspecified',
  'tobefilledbyoem',
];
const COUNTING = ['123456789abcdefghijklmnopqrstuvwxyz', '12345678901234567890'];

/** Null for zeros, blanks and the other fillers that many enclosures share, and which therefore name no drive. */
export function usableSerial(serial: string | null | undefined): string | null {
  if (!serial) return null;
  const plain = serial.toLowerCase().replace(/[^a-z0-9]/g, '');
  const significant = plain.replace(/^0+/, '');
  const isFiller =
    /^(.)\1*$/.test(plain) ||
    PLACEHOLDERS.includes(plain) ||
    COUNTING.some((sequence) => sequence.startsWith(significant));
  return isFiller ? null : serial;
}
