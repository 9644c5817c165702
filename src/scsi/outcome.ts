import { HardwareFault, UnexplainedFailure } from '../disk/bad-blocks.js';
import type { Incidents } from '../disk/incidents.js';
import { VioError } from '../errors.js';
import { commandName, FUA_BIT, isFlush } from './commands.js';
import {
  Asc,
  decodeSense,
  formatSense,
  isRecoveredError,
  predictionIn,
  type Sense,
  SenseKey,
} from './sense.js';
import { awaitedAfter, judgeSense } from './sense-verdicts.js';
import { HostStatus, type ScsiCommand, type ScsiReply, Status } from './transport.js';
import { CHECK_LOG, type Fault, GONE, type News, type Remedy, TIMED_OUT, type Verdict } from './verdict.js';

export interface Outcome {
  remedy: Remedy;
  /** What to report if the remedy does not help. */
  error: VioError;
  news: News | undefined;
  /** The codes with which the drive predicts its own failure. */
  prediction: string | undefined;
  /** For the remedies `wait` and `start`: what is waited for, such as "the drive to spin up". */
  awaited: string;
  incident: keyof Incidents | undefined;
}

/** The drive has no such block. */
export class OutOfRange extends VioError {}

const SENDING_AGAIN: readonly Remedy[] = ['retry', 'shrink', 'resend'];
const TRANSIENT_HOST_STATUSES: readonly number[] = [
  HostStatus.busBusy,
  HostStatus.abort,
  HostStatus.parity,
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
      return ['fail', 'timeout', TIMED_OUT];
    case HostStatus.reset:
      return ['retry', 'device', `the bus was reset. ${CHECK_LOG}`, 'changed'];
    // usb-storage turns a failure with empty sense data into this.
    case HostStatus.error:
      return ['retry', 'unexplained', `the adapter or bridge gave no reason (DID_ERROR). ${CHECK_LOG}`];
    default: {
      const remedy = TRANSIENT_HOST_STATUSES.includes(hostStatus) ? 'retry' : 'fail';
      return [remedy, 'device', `the adapter reported host status ${hostStatus}. ${CHECK_LOG}`];
    }
  }
}

function judgeStatus(status: number): Verdict {
  if (status === Status.conditionMet) return ['accept', 'device', 'condition met'];
  if (status === Status.reservationConflict) {
    return ['fail', 'in-use', 'another host has reserved the drive. Release the reservation first.'];
  }
  if (status === Status.checkCondition)
    return ['retry', 'unexplained', `the drive gave no reason (status 2 without sense data). ${CHECK_LOG}`];
  const remedy = status === Status.busy || status === Status.taskSetFull ? 'wait' : 'retry';
  return [remedy, 'device', `the drive keeps answering with status ${status}. ${CHECK_LOG}`];
}

export function isPlainSuccess(reply: ScsiReply): boolean {
  return (
    !reply.errno && reply.status === Status.good && reply.hostStatus === HostStatus.ok && !reply.senseBytes
  );
}

function judgeReply(command: ScsiCommand, reply: ScsiReply, sense: Sense | undefined): Verdict {
  if (reply.errno) return judgeErrno(reply.errno);
  // Some kernels add a host status to a CHECK CONDITION, and then the sense data says more.
  const isTelling =
    sense?.deferred || sense?.key === SenseKey.mediumError || sense?.key === SenseKey.unitAttention;
  if (sense && (reply.hostStatus === HostStatus.ok || isTelling)) return judgeSense(sense, command.direction);
  return reply.hostStatus === HostStatus.ok ? judgeStatus(reply.status) : judgeHost(reply.hostStatus);
}

/**
 * A drive that fails a flush has dropped the data, and passes the next. So one that may have reached the drive is
 * never sent again, and only the plainest refusals mean that the command is lacking.
 */
function forFlush([remedy, fault, cause, news]: Verdict, sense: Sense | undefined): Verdict {
  const isLacking = sense?.asc === Asc.invalidOpcode || sense?.asc === Asc.invalidFieldInCdb;
  if (sense && fault === 'unsupported' && !isLacking)
    return ['fail', 'device', `the drive refused it (${formatSense(sense)}).`];
  return [remedy === 'retry' || remedy === 'shrink' ? 'fail' : remedy, fault, cause, news];
}

/**
 * Not every device marks the failure of a cached write as deferred, and some carry FUA out by flushing their whole
 * cache. So a write error is the command's own only if it names one of its blocks, or comes with a plain write.
 */
function isStrayWriteError({ cdb, direction, lba, blocks }: ScsiCommand, sense: Sense | undefined): boolean {
  if (sense?.asc !== Asc.writeError || sense.key !== SenseKey.mediumError) return false;
  if (direction !== 'out' || blocks === 0) return true;
  if (sense.lba === undefined) return Boolean(cdb.readUInt8(1) & FUA_BIT);
  return sense.lba < lba || sense.lba >= lba + blocks;
}

function errorOf(fault: Fault, message: string, lba: number | undefined): VioError {
  if (fault === 'unexplained') return new UnexplainedFailure(message);
  if (fault === 'hardware') return new HardwareFault('device', message);
  if (fault === 'out-of-range') return new OutOfRange('device', message, lba);
  return new VioError(fault, message, lba);
}

function incidentOf(reply: ScsiReply, sense: Sense | undefined, news: News | undefined): Outcome['incident'] {
  if (news === 'reset' || (!reply.errno && reply.hostStatus === HostStatus.reset)) return 'resets';
  return isRecoveredError(sense) ? 'recoveredErrors' : undefined;
}

/** Whatever a command that has hung is failed with, sending it again would cost as much again. */
function afterHang(verdict: Verdict): Verdict {
  const [remedy, , , news] = verdict;
  return SENDING_AGAIN.includes(remedy) ? ['fail', 'timeout', TIMED_OUT, news] : verdict;
}

/** Fixed-format sense holds only the low 32 bits of a block's number, and some bridges fill it with junk. */
function senseOf({ direction, lba, blocks }: ScsiCommand, reply: ScsiReply): Sense | undefined {
  const sense = reply.errno ? undefined : decodeSense(reply.sense.subarray(0, reply.senseBytes));
  const isOfOwnRead = blocks > 0 && direction !== 'out' && !sense?.deferred && sense?.asc !== Asc.writeError;
  if (sense?.lba === undefined || !isOfOwnRead) return sense;
  const offset = (sense.lba - lba) >>> 0;
  return { ...sense, lba: offset < blocks ? lba + offset : undefined };
}

export function judge(command: ScsiCommand, reply: ScsiReply, hasHung = false): Outcome {
  const sense = senseOf(command, reply);
  const atFaceValue = judgeReply(command, reply, sense);
  const verdict = hasHung ? afterHang(atFaceValue) : atFaceValue;
  const [remedy, fault, cause, news] = isFlush(command) ? forFlush(verdict, sense) : verdict;
  const error = errorOf(fault, `${commandName(command)} failed: ${cause}`, sense?.lba);
  const strayNews = isStrayWriteError(command, sense) ? 'stray-write-error' : undefined;
  const incident = incidentOf(reply, sense, news);
  return {
    remedy,
    error,
    news: news ?? strayNews,
    prediction: predictionIn(sense),
    awaited: awaitedAfter(sense),
    incident,
  };
}
