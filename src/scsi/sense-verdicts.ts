// What sense data means for the command that it came with, and for the person who reads the message.
import { DAMAGE_ADVICE } from '../disk/bad-blocks.js';
import { Asc, codesOf, formatSense, type Sense, SenseKey } from './sense.js';
import type { Direction } from './transport.js';
import { CHECK_LOG, type Fault, GONE, type News, type Remedy, type Verdict } from './verdict.js';

type Meaning = [remedy: Remedy, fault: Fault, cause: string, wayOut: string, awaited?: string];

const CHECK_POWER = 'Check its power and medium.';
const CHECK_SMART = 'Check its SMART data.';
const WAIT = 'Let it finish: "sg_requests --progress" shows how far it is.';
const ZONE_ADVICE = 'Use only blocks that have been written: "blkzone report" shows them.';
const OTHER_PATH = 'Name another path to it: "vio list" and "multipath -ll" show them.';
const SPIN_UP = 'the drive to spin up and become ready';
const NOT_READY: Meaning = ['wait', 'device', 'the drive is not ready', CHECK_POWER];
const OCCUPIED: Meaning = [
  'wait',
  'device',
  'the drive is busy with work of its own',
  WAIT,
  'the drive to finish work of its own',
];
const LOCKED: Meaning = [
  'fail',
  'device',
  'the drive is locked, as a self-encrypting one is after it has lost power',
  'Unlock it with its password, using sedutil-cli, "hdparm --security-unlock" or the tool that locked it.',
];
const NO_REASON: Meaning = ['retry', 'unexplained', 'the drive gave no reason', CHECK_LOG];
const UNFORMATTED: Meaning = [
  'fail',
  'device',
  'the drive is unformatted, or its last format or sanitize did not finish',
  'Run that again, which destroys its data.',
];

/**
 * By key/ASC/ASCQ, key/ASC or key, of which the longest match counts. The states that are waited out are those that
 * Linux waits out (scsi_lib.c), but for the ones that last for hours.
 */
const MEANINGS: Record<string, Meaning> = {
  '00': NO_REASON,
  '00/0b': ['accept', 'device', 'the drive gives a warning', CHECK_SMART],
  '00/5d': ['accept', 'device', 'the drive predicts its own failure', DAMAGE_ADVICE],
  '01': ['accept', 'device', 'the drive recovered from an error', CHECK_SMART],
  '02': ['fail', 'device', 'the drive is not ready', CHECK_POWER],
  '02/04/00': NOT_READY,
  '02/04/01': NOT_READY,
  '02/04/02': ['start', 'device', 'the drive is stopped and does not start', CHECK_POWER],
  '02/04/04': ['fail', 'device', 'the drive is being formatted', WAIT],
  '02/04/05': OCCUPIED,
  '02/04/06': OCCUPIED,
  '02/04/07': OCCUPIED,
  '02/04/08': OCCUPIED,
  '02/04/09': ['fail', 'device', 'the drive is running a self-test', WAIT],
  '02/04/0a': [
    'wait',
    'device',
    'the path to the drive stays in transition',
    OTHER_PATH,
    'the path to the drive, which is in transition',
  ],
  '02/04/0b': ['fail', 'device', 'this path to the drive is on standby', OTHER_PATH],
  '02/04/0c': ['fail', 'device', 'this path to the drive is unavailable', OTHER_PATH],
  '02/04/11': NOT_READY,
  '02/04/14': OCCUPIED,
  '02/04/1a': NOT_READY,
  '02/04/1b': ['fail', 'device', 'the drive is being sanitized', WAIT],
  '02/04/1c': [
    'wait',
    'device',
    'the drive has not been granted the power to spin up',
    "Check the enclosure's power and its settings for staggered spin-up.",
    'the enclosure to grant the drive power',
  ],
  '02/04/1d': OCCUPIED,
  '02/04/21': [
    'fail',
    'gone',
    'the drive is disabled, as Linux does to one that stops answering',
    'Read the kernel log (dmesg), then power-cycle the drive.',
  ],
  '02/31': UNFORMATTED,
  '02/3a': ['fail', 'device', 'there is no medium or disk in the device', 'Put one in.'],
  '03': ['fail', 'medium', 'the medium is damaged', DAMAGE_ADVICE],
  '03/31': UNFORMATTED,
  '04': ['fail', 'hardware', 'the drive reports a fault', CHECK_SMART],
  '05': ['fail', 'unsupported', 'the drive does not support it', ''],
  '05/20/02': LOCKED,
  '05/21': [
    'fail',
    'out-of-range',
    'the drive says that the block is past its end',
    'Its size is not what it reported when it was opened: "sg_readcap" shows it now.',
  ],
  '05/21/04': [
    'retry',
    'device',
    'a zone of the drive takes writes only in sequence, or libata could not decode an error',
    'The kernel log (dmesg) shows which.',
  ],
  '05/21/05': [
    'fail',
    'device',
    'a write may not cross the end of a zone',
    'vio cannot write to such a drive.',
  ],
  '05/21/06': ['fail', 'device', 'the drive refuses to read the unwritten part of a zone', ZONE_ADVICE],
  '05/21/07': ['fail', 'device', 'a read may not cross the end of a zone', ZONE_ADVICE],
  '05/74/71': LOCKED,
  '05/74/79': LOCKED,
  '06': ['resend', 'device', 'the drive keeps resetting', CHECK_LOG],
  '07': ['fail', 'read-only', 'the drive is write-protected or locked', 'Unlock it first.'],
  '07/20/02': LOCKED,
  '07/27/07': ['fail', 'device', 'the pool behind this thin volume is full', 'Free some space in it.'],
  '07/27/08': ['fail', 'read-only', 'the drive has made that zone read-only', DAMAGE_ADVICE],
  '07/2c/0e': ['fail', 'medium', 'the drive has taken that zone offline', DAMAGE_ADVICE],
  '07/74/71': LOCKED,
  '07/74/79': LOCKED,
  '0b': ['retry', 'device', 'the link to the drive keeps aborting it', CHECK_LOG],
  // This is what libata gives for whatever it cannot decode.
  '0b/00': NO_REASON,
  '0b/10': ['fail', 'medium', 'the data does not match its protection information', DAMAGE_ADVICE],
};
const OTHER_FAULT: Meaning = ['fail', 'device', 'the drive reports a fault', CHECK_SMART];

function meaningOf(sense: Sense, direction: Direction): Meaning {
  const [key, asc, ascq] = codesOf(sense);
  const whole = `${key}/${asc}/${ascq}`;
  // Until 2025 libata called errors that it could not decode unaligned writes, even on reads.
  if (whole === '05/21/04' && direction !== 'out') return NO_REASON;
  return MEANINGS[whole] ?? MEANINGS[`${key}/${asc}`] ?? MEANINGS[`${key}`] ?? OTHER_FAULT;
}

function newsOf({ key, asc }: Sense): News | undefined {
  if (key !== SenseKey.unitAttention) return undefined;
  if (asc === Asc.mediumChanged) return 'new-medium';
  return asc === Asc.reset ? 'reset' : 'changed';
}

/** What a command that must wait is waiting for. Without sense data, the drive has said that it is busy. */
export function awaitedAfter(sense: Sense | undefined): string {
  if (!sense) return 'the drive, which is busy';
  const [, , , , awaited = SPIN_UP] = meaningOf(sense, 'none');
  return awaited;
}

export function judgeSense(sense: Sense, direction: Direction): Verdict {
  const codes = formatSense(sense);
  const where = sense.lba === undefined ? '' : ` at block ${sense.lba}`;
  if (sense.deferred && sense.key === SenseKey.recoveredError)
    return ['resend', 'device', `the drive keeps recovering (${codes}).`];
  if (sense.deferred) {
    const cause = `the drive reports that an earlier write failed${where} (${codes}). ${CHECK_SMART}`;
    return ['resend', 'device', cause, 'lost-write'];
  }
  if (sense.key === SenseKey.illegalRequest && sense.asc === Asc.noSuchUnit) return GONE;
  const [remedy, fault, cause, wayOut] = meaningOf(sense, direction);
  const message = `${cause}${fault === 'medium' ? where : ''} (${codes}). ${wayOut}`;
  return [remedy, fault, message.trim(), newsOf(sense)];
}
