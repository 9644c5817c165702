// A seeded drive in virtual time, so that tests and trials need no disk. It answers the same command blocks as a real one,
// and shares no layout or timing code with `profile`, so that a test never compares a formula with itself. Its
// irregularities are those that Wong (2019) found on real drives.
import type { Clock } from '../disk/clock.js';
import { Random } from '../random.js';
import { FUA_BIT, Opcode } from '../scsi/commands.js';
import { isPlainSuccess } from '../scsi/outcome.js';
import { AddressFormat, CachingBit } from '../scsi/pages.js';
import {
  DEFAULT_TIMEOUT_MS,
  HostStatus,
  type ScsiCommand,
  ScsiReply,
  Status,
  type Transport,
} from '../scsi/transport.js';
import { transferMs } from '../units.js';
import { Contents } from './contents.js';
import { FAILURES, type Failure, FaultInjector, type Faults, type FaultySpec, PREDICTION } from './faults.js';
import { Habits } from './habits.js';
import { createMedium, type Medium, SpinningMedium } from './medium.js';
import * as replies from './replies.js';
import { lostTimeMs } from './slow-spots.js';

function identityOf(spec: FaultySpec, medium: Medium): replies.Identity {
  const { serial, blocksPerSector } = spec;
  const sectorRanges = medium instanceof SpinningMedium ? medium.platters.actuators : undefined;
  return {
    vendor: 'vio-sim',
    firmware: '1.0',
    serial,
    naa: replies.naaOf(spec),
    blocks: medium.sectors * blocksPerSector,
    actuators: sectorRanges?.map(([first, end]) => [first * blocksPerSector, end * blocksPerSector]),
  };
}

/** What a caller may put in place of the parts that the specification describes. */
export interface DriveParts {
  identity?: replies.Identity;
  contents?: Pick<Contents, 'read' | 'write'>;
  timeoutMs?: number;
}

/** A drive that answers SCSI command blocks, and takes as long over them as its mechanics would. */
export class SimulatedDrive implements Transport {
  readonly maxTransferBytes: number;
  readonly timeoutMs: number;
  readonly medium: Medium;
  /** Byte 2 of the caching mode page. */
  cachingFlags: number;
  /** Set while a command comes from the drive's own queue, where its overhead was paid during the one before. */
  isQueued = false;
  private readonly identity: replies.Identity;
  private readonly habits: Habits;
  private readonly faults: Faults;
  private readonly injector: FaultInjector | undefined;
  private readonly contents: Pick<Contents, 'read' | 'write'>;
  private readonly reply = new ScsiReply();
  private translation: Buffer | undefined;
  private doneMs = 0;

  constructor(
    readonly spec: FaultySpec,
    private readonly clock: Clock,
    parts: DriveParts = {},
  ) {
    const random = new Random(spec.seed);
    this.medium = createMedium(spec, random);
    this.habits = new Habits(spec, this.medium, random);
    this.identity = parts.identity ?? identityOf(spec, this.medium);
    this.faults = spec.faults ?? {};
    this.injector = spec.faults && new FaultInjector(spec.faults, this.identity.blocks);
    if (spec.faults && this.medium instanceof SpinningMedium)
      this.medium.arm.lostTimeMs = lostTimeMs(spec.faults, spec.blocksPerSector);
    this.contents = parts.contents ?? new Contents(spec.blockBytes);
    this.maxTransferBytes = spec.attachment.maxTransferBytes;
    this.timeoutMs = parts.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.cachingFlags = spec.writeCache ? CachingBit.writeCacheEnable : 0;
  }

  execute(command: ScsiCommand): ScsiReply {
    const { reply, spec } = this;
    reply.errno = command.lengthBytes > this.maxTransferBytes ? 'EINVAL' : undefined;
    reply.status = Status.good;
    reply.hostStatus = HostStatus.ok;
    reply.senseBytes = 0;
    if (reply.errno) return reply;
    this.doneMs = this.habits.startMs(this.clock.now()) + (this.isQueued ? 0 : spec.commandOverheadMs);
    const { data, offsetBytes, lengthBytes } = command;
    const failure = this.injector?.failureOf(command, this.doneMs);
    if (failure) this.fail(failure);
    else this.dispatch(command.cdb, Buffer.from(data.buffer, data.byteOffset + offsetBytes, lengthBytes));
    const remark = isPlainSuccess(reply) && this.injector?.remarkOn(command);
    if (remark) this.fail(remark);
    const { frameMs } = spec.attachment;
    const seenMs = frameMs ? Math.ceil(this.doneMs / frameMs) * frameMs : this.doneMs;
    this.clock.waitUntil(seenMs + this.habits.reportDelayMs(this.doneMs));
    return reply;
  }

  close(): void {
    // It holds nothing but memory.
  }

  private dispatch(cdb: Buffer, data: Buffer): void {
    const { spec, identity, faults } = this;
    switch (cdb[0]) {
      case Opcode.testUnitReady:
      case Opcode.startStopUnit:
        break;
      case Opcode.requestSense:
        this.answer(data, replies.senseData(spec, (faults.predictsFailure && PREDICTION.sense) || [0, 0, 0]));
        break;
      case Opcode.reportZones:
        this.answer(
          data,
          faults.zones &&
            replies.zoneReport(faults.zones, identity.blocks, Number(cdb.readBigUInt64BE(2)), data.length),
        );
        break;
      case Opcode.inquiry:
        this.answer(
          data,
          cdb[1]
            ? replies.vpdPage(spec, identity, cdb.readUInt8(2))
            : replies.standardInquiry(spec, identity),
        );
        break;
      case Opcode.readCapacity10:
        this.answer(data, replies.capacity10(spec, faults.capacity?.shortBlocks ?? identity.blocks));
        break;
      case Opcode.serviceActionIn16:
        this.answer(
          data,
          spec.attachment.describesItself
            ? replies.capacity16(spec, faults.capacity?.longBlocks ?? identity.blocks)
            : undefined,
        );
        break;
      case Opcode.modeSense10:
        this.answer(data, replies.cachingModeData(spec, this.cachingFlags));
        break;
      case Opcode.modeSelect10:
        // Where the setting is fixed the command still succeeds, as it does through libata.
        if (spec.attachment.readCacheChangeable)
          this.cachingFlags = data.readUInt8(replies.MODE_HEADER_BYTES + 2);
        break;
      case Opcode.sendDiagnostic:
        this.translate(data);
        break;
      case Opcode.receiveDiagnostic:
        this.answer(data, this.translation);
        break;
      case Opcode.synchronizeCache10:
      case Opcode.synchronizeCache16:
        this.finishAfter(this.medium.flush(this.doneMs));
        break;
      case Opcode.seek10:
        this.seek(cdb.readUInt32BE(2));
        break;
      case Opcode.read10:
      case Opcode.write10:
      case Opcode.verify10:
        this.access(cdb, cdb.readUInt32BE(2), cdb.readUInt16BE(7), data);
        break;
      case Opcode.read16:
      case Opcode.write16:
      case Opcode.verify16:
        this.access(cdb, Number(cdb.readBigUInt64BE(2)), cdb.readUInt32BE(10), data);
        break;
      default:
        this.fail(FAILURES.refused);
    }
  }

  private access(cdb: Buffer, lba: number, blocks: number, data: Buffer): void {
    const { spec, medium } = this;
    if (lba + blocks > this.identity.blocks) {
      this.fail(FAILURES.outOfRange);
      return;
    }
    const startMs = this.doneMs;
    const first = Math.floor(lba / spec.blocksPerSector);
    const end = Math.ceil((lba + blocks) / spec.blocksPerSector);
    const fua = Boolean(cdb.readUInt8(1) & FUA_BIT);
    this.doneMs += transferMs(data.length, spec.busMBps);
    if (cdb[0] === Opcode.read10 || cdb[0] === Opcode.read16) {
      const bypass =
        this.cachingFlags & CachingBit.readCacheDisable || (fua && spec.attachment.fuaReadReachesMedium);
      if (!this.habits.isBlank(first)) this.finishAfter(medium.read(startMs, first, end, !bypass));
      this.contents.read(lba, data);
    } else if (cdb[0] === Opcode.write10 || cdb[0] === Opcode.write16) {
      const writeBack = Boolean(this.cachingFlags & CachingBit.writeCacheEnable) && !fua;
      this.finishAfter(medium.write(startMs, first, end, writeBack));
      this.contents.write(lba, data);
    } else if (spec.attachment.verifyReachesMedium && !this.habits.isBlank(first)) {
      this.finishAfter(medium.verify(startMs, first, end));
    }
  }

  private seek(lba: number): void {
    const { attachment, blocksPerSector } = this.spec;
    if (attachment.seek === 'refused') this.fail(FAILURES.refused);
    if (attachment.seek === 'moves')
      this.finishAfter(this.medium.seek(this.doneMs, Math.floor(lba / blocksPerSector)));
  }

  private translate(page: Buffer): void {
    const { medium, spec } = this;
    if (!spec.attachment.translatesAddresses || !(medium instanceof SpinningMedium)) {
      this.fail(FAILURES.invalidField);
      return;
    }
    const lba = page[4] === AddressFormat.longBlock ? Number(page.readBigUInt64BE(6)) : page.readUInt32BE(6);
    const spot = medium.platters.find(Math.floor(lba / spec.blocksPerSector));
    this.translation = replies.translatedAddress(
      spot,
      spot.sector * spec.blocksPerSector + (lba % spec.blocksPerSector),
    );
  }

  private finishAfter(timeMs: number): void {
    this.doneMs = Math.max(this.doneMs, timeMs);
  }

  private answer(into: Buffer, bytes: Buffer | undefined): void {
    if (bytes) bytes.copy(into);
    else this.fail(FAILURES.invalidField);
  }

  private fail(failure: Failure): void {
    const { sense, status = sense ? Status.checkCondition : Status.good, hostStatus, lba, afterMs } = failure;
    this.doneMs += failure.hangs ? this.timeoutMs : (afterMs ?? 0);
    this.reply.status = status;
    this.reply.hostStatus = hostStatus ?? HostStatus.ok;
    if (sense) this.reply.senseBytes = replies.senseData(this.spec, sense, lba).copy(this.reply.sense);
  }
}
