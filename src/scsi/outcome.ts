import { type ErrorCode, VioError } from '../errors.js';
import { commandName, Opcode } from './commands.js';
import { Asc, decodeSense, formatSense, NotReady, type Sense, SenseKey } from './sense.js';
import { HostStatus, type ScsiCommand, type ScsiReply, Status } from './transport.js';

/** What to do about a reply that was not a plain success. */
type Remedy = 'accept' | 'retry' | 'reconfigure' | 'wait' | 'start' | 'shrink' | 'defer' | 'fail';

export interface Outcome {
  remedy: Remedy;
  /** What to report if the remedy does not help. */
  error: VioError;
  /** Whether the drive has been without power, which empties its write cache. */
  lostPower: boolean;
}

type Verdict = [remedy: Remedy, code: ErrorCode, cause: string];

/** The qualifier of `Asc.reset` that rules out a mere reset. */
const POWER_ON = 0x01;
const CHECK_LOG = 'Check the cable, the power and the kernel log (dmesg).';
const GONE: Verdict = ['fail', 'gone', `the drive is gone: unplugged, powered off or offline. ${CHECK_LOG}`];
const TRANSIENT_HOST_STATUSES: readonly number[] = [
  HostStatus.busBusy,
  HostStatus.abort,
  HostStatus.error,
  HostStatus.softError,
  HostStatus.immediateRetry,
  HostStatus.requeue,
  HostStatus.transportDisrupted,
];

function judgeErrno(errno: string): Verdict {
  switch (errno) {
    case 'ENODEV':
    case 'ENXIO':
      return GONE;
    case 'EPERM':
    case 'EACCES':
      return ['fail', 'permission', 'it needs write access to the node, or CAP_SYS_RAWIO. Run vio as root.'];
    // Which of these three an oversized transfer gets depends on the node and the adapter.
    case 'EINVAL':
    case 'ENOMEM':
    case 'EIO':
      return ['shrink', 'device', `the kernel refused it (${errno}). ${CHECK_LOG}`];
    case 'EINTR':
    case 'EAGAIN':
      return ['retry', 'device', `the system call kept being interrupted (${errno}). Try again.`];
    default:
      return ['fail', 'device', `the system call gave ${errno}. ${CHECK_LOG}`];
  }
}

function judgeHost(hostStatus: number): Verdict {
  switch (hostStatus) {
    case HostStatus.noConnect:
    case HostStatus.badTarget:
    case HostStatus.transportFailFast:
      return GONE;
    case HostStatus.timeOut:
      return ['fail', 'timeout', `it timed out. ${CHECK_LOG} A slow drive may need a longer --timeout.`];
    case HostStatus.reset:
      return ['reconfigure', 'device', `the bus keeps being reset. ${CHECK_LOG}`];
    default: {
      const remedy = TRANSIENT_HOST_STATUSES.includes(hostStatus) ? 'retry' : 'fail';
      return [remedy, 'device', `the adapter reported host status ${hostStatus}. ${CHECK_LOG}`];
    }
  }
}

function judgeNotReady({ asc, ascq }: Sense): Remedy {
  if (asc !== Asc.notReady) return 'fail';
  if (ascq === NotReady.needsStart) return 'start';
  const passing: number[] = [NotReady.causeUnknown, NotReady.becomingReady, NotReady.awaitingSpinUp];
  return passing.includes(ascq) ? 'wait' : 'fail';
}

function judgeSense(sense: Sense, opcode: number | undefined): Verdict {
  const codes = formatSense(sense);
  const where = sense.lba === undefined ? '' : ` at block ${sense.lba}`;
  const damaged = `the medium is damaged${where} (${codes}). Back the drive up and check its SMART data.`;
  if (sense.deferred) {
    if (sense.key === SenseKey.recoveredError)
      return ['retry', 'device', `the drive keeps recovering (${codes}).`];
    return [
      'defer',
      'device',
      `the drive reports that an earlier write failed${where} (${codes}). Check its SMART data.`,
    ];
  }
  switch (sense.key) {
    case SenseKey.recoveredError:
      return ['accept', 'device', codes];
    case SenseKey.notReady:
      return [
        judgeNotReady(sense),
        'device',
        `the drive is not ready (${codes}). Check its power and medium.`,
      ];
    case SenseKey.mediumError:
      return ['fail', 'medium', damaged];
    case SenseKey.illegalRequest:
      if (sense.asc === Asc.lbaOutOfRange) {
        return [
          'fail',
          'device',
          `the drive says that the block is past its end (${codes}). Was it resized?`,
        ];
      }
      if (sense.asc === Asc.noSuchUnit) return GONE;
      // A flush that is taken for unsupported is taken for done, so only the plainest refusals count.
      if (
        opcode === Opcode.synchronizeCache10 &&
        sense.asc !== Asc.invalidOpcode &&
        sense.asc !== Asc.invalidFieldInCdb
      ) {
        return [
          'fail',
          'device',
          `the drive refused it (${codes}), so recent writes may not be durable. ${CHECK_LOG}`,
        ];
      }
      return ['fail', 'unsupported', `the drive does not support it (${codes}).`];
    case SenseKey.unitAttention:
      return ['reconfigure', 'device', `the drive keeps resetting (${codes}). ${CHECK_LOG}`];
    case SenseKey.dataProtect:
      return ['fail', 'read-only', `the drive is write-protected or locked (${codes}). Unlock it first.`];
    case SenseKey.abortedCommand:
      // libata reports an unreadable sector as an abort with no further code.
      if (sense.asc === 0) return ['retry', 'medium', damaged];
      return ['retry', 'device', `the link to the drive keeps aborting it (${codes}). ${CHECK_LOG}`];
    case SenseKey.noSense:
      return ['retry', 'device', `the drive gave no reason (${codes}). ${CHECK_LOG}`];
    default:
      return ['fail', 'device', `the drive reports a fault (${codes}). Check its SMART data.`];
  }
}

function judgeStatus(status: number): Verdict {
  if (status === Status.conditionMet) return ['accept', 'device', 'condition met'];
  if (status === Status.reservationConflict) {
    return ['fail', 'in-use', 'another host has reserved the drive. Release the reservation first.'];
  }
  const remedy = status === Status.busy || status === Status.taskSetFull ? 'wait' : 'retry';
  return [remedy, 'device', `the drive keeps answering with status ${status}. ${CHECK_LOG}`];
}

export function isPlainSuccess(reply: ScsiReply): boolean {
  return (
    !reply.errno && reply.status === Status.good && reply.hostStatus === HostStatus.ok && !reply.senseBytes
  );
}

export function judge(command: ScsiCommand, reply: ScsiReply): Outcome {
  const sense = reply.errno ? undefined : decodeSense(reply.sense.subarray(0, reply.senseBytes));
  // Some kernels add a host status to a CHECK CONDITION, and then the sense data says more.
  const senseFirst = reply.hostStatus === HostStatus.ok || sense?.key === SenseKey.mediumError;
  let verdict: Verdict;
  if (reply.errno) verdict = judgeErrno(reply.errno);
  else if (sense && senseFirst) verdict = judgeSense(sense, command.cdb[0]);
  else if (reply.hostStatus !== HostStatus.ok) verdict = judgeHost(reply.hostStatus);
  else verdict = judgeStatus(reply.status);
  const [remedy, code, cause] = verdict;
  const lostPower =
    sense?.key === SenseKey.unitAttention && sense.asc === Asc.reset && sense.ascq === POWER_ON;
  return {
    remedy,
    lostPower,
    error: new VioError(code, `${commandName(command)} failed: ${cause}`, sense?.lba),
  };
}
