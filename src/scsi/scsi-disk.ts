// A Disk made of SCSI commands (SPC and SBC), over the SG_IO system call or the simulator. Drives and bridges misreport
// themselves and fail in many ways, so their claims are checked, and a command that vio can do without may fail.
// channel.ts rides out what passes, outcome.ts judges each reply, and write-cache.ts decides when a flush may succeed.
import type { Clock } from '../disk/clock.js';
import {
  type CacheSettings,
  checkBlocks,
  type Disk,
  type DriveInfo,
  driveName,
  hasSameIdentity,
  hostManagedError,
  type PhysicalAddress,
  readOnlyError,
  type Sharing,
  UNSHARED,
} from '../disk/disk.js';
import { type Incidents, NO_INCIDENTS } from '../disk/incidents.js';
import { hasCode, VioError } from '../errors.js';
import { MS_PER_SECOND } from '../units.js';
import { CachingControl } from './caching.js';
import { confirmBlocks } from './capacity.js';
import { Channel, type ChannelHooks } from './channel.js';
import * as commands from './commands.js';
import { type Claims, Identifier, type Questioning } from './identify.js';
import { OptionalCommand } from './optional-command.js';
import { type Route, Transfers } from './transfers.js';
import { Translator } from './translator.js';
import { ScsiCommand, type Transport } from './transport.js';
import type { News } from './verdict.js';
import { WriteCache } from './write-cache.js';
import { findUnwrittenRanges } from './zones.js';

const SPIN_UP_NOTICE_MS = MS_PER_SECOND;

function changeFrom(opened: DriveInfo, present: DriveInfo): string {
  if (driveName(opened) !== driveName(present)) return `is now ${driveName(present)}`;
  return opened.designator === present.designator ? 'has changed its size' : 'is now another logical unit';
}

export interface ScsiOptions {
  questioning?: Questioning;
  sharing?: Sharing;
  /** A read that fails is neither repeated nor looked into. */
  unobtrusive?: boolean;
}

export class ScsiDisk implements Disk {
  readonly info: DriveInfo;
  readonly sharing: Sharing;
  readonly queuesVerifyAndFlush: boolean;
  private readonly command: ScsiCommand;
  private readonly channel: Channel;
  private readonly identifier: Identifier;
  private readonly claims: Claims;
  private readonly caching: CachingControl;
  private readonly writeCache: WriteCache;
  private readonly transfers: Transfers;
  private readonly translator: Translator;
  private readonly verifying: OptionalCommand;
  private readonly seeking: OptionalCommand;
  private readonly routes: Record<'read' | 'fuaRead' | 'write' | 'fuaWrite', Route>;
  private acceptsFuaWrites = true;

  constructor(
    transport: Transport,
    clock: Clock,
    private readonly writable: boolean,
    hooks: ChannelHooks,
    { questioning = 'full', sharing = UNSHARED, unobtrusive = false }: ScsiOptions = {},
  ) {
    this.command = unobtrusive ? new ScsiCommand(0) : new ScsiCommand();
    this.sharing = sharing;
    const channel = new Channel(transport, clock, hooks);
    this.channel = channel;
    this.identifier = new Identifier(channel, questioning);
    this.claims = this.identifier.identify();
    this.info = { ...this.claims.info };
    // Only a bridge that takes one command at a time is questioned minimally.
    this.queuesVerifyAndFlush = !this.claims.isAta && questioning === 'full';
    if (writable && this.info.zoned === 'host-managed') throw hostManagedError();

    this.caching = new CachingControl(channel, questioning);
    this.writeCache = new WriteCache(channel, this.caching, this.command);
    this.transfers = new Transfers(channel, this.info, this.command, unobtrusive);
    this.translator = new Translator(channel, this.command);
    this.seeking = new OptionalCommand(channel, 'SEEK');
    this.verifying = new OptionalCommand(channel, 'VERIFY', ({ lba, blocks }) =>
      this.read(lba, blocks, new Uint8Array(blocks * this.info.blockBytes), 0),
    );
    this.routes = this.makeRoutes();
    this.examine();
    // A drive tells its first command of the power-on, however long ago that was.
    channel.incidents = NO_INCIDENTS;
  }

  get disturbances(): number {
    return this.channel.disturbances;
  }

  get incidents(): Incidents {
    return this.channel.incidents;
  }

  read(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua = false): void {
    if (fua && !this.caching.offersFua) throw new VioError('unsupported', 'The drive does not offer FUA.');
    this.transfers.move(fua ? this.routes.fuaRead : this.routes.read, lba, blocks, buffer, offsetBytes);
  }

  write(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua = false): void {
    if (!this.writable) throw readOnlyError();
    if (fua && this.caching.offersFua && this.acceptsFuaWrites) {
      try {
        this.transfers.move(this.routes.fuaWrite, lba, blocks, buffer, offsetBytes);
        return;
      } catch (error) {
        if (!hasCode(error, 'unsupported')) throw error;
        this.acceptsFuaWrites = false;
      }
    }
    this.transfers.move(this.routes.write, lba, blocks, buffer, offsetBytes);
    if (fua) this.writeCache.drain();
  }

  verify(lba: number, blocks: number): void {
    checkBlocks(this.info, lba, blocks);
    commands.access(this.command, 'verify', lba, blocks);
    this.verifying.send(this.command);
  }

  seek(lba: number): void {
    checkBlocks(this.info, lba, 1);
    if (lba > commands.MAX_LBA_10) throw new VioError('unsupported', 'SEEK cannot address blocks past 2^32.');
    commands.seek(this.command, lba);
    this.seeking.send(this.command);
  }

  flush(): void {
    if (this.writable) this.writeCache.flush();
  }

  translate(lba: number): PhysicalAddress {
    checkBlocks(this.info, lba, 1);
    return this.translator.translate(lba);
  }

  unwrittenRanges(): [number, number][] {
    return this.info.zoned === 'host-managed' ? findUnwrittenRanges(this.channel, this.info.blocks) : [];
  }

  cacheSettings(): CacheSettings {
    return this.caching.settings();
  }

  disableReadCache(): void {
    this.caching.disableReadCache();
  }

  restoreSettings(): void {
    this.caching.restore();
  }

  close(): void {
    try {
      this.restoreSettings();
    } finally {
      this.channel.transport.close();
    }
  }

  private makeRoutes(): ScsiDisk['routes'] {
    const { channel, writeCache } = this;
    const fuaReads = new OptionalCommand(channel, 'FUA reads', ({ lba, blocks, data, offsetBytes }) =>
      this.read(lba, blocks, data, offsetBytes),
    );
    const fuaWrites = new OptionalCommand(channel, 'FUA writes', ({ lba, blocks, data, offsetBytes }) => {
      this.write(lba, blocks, data, offsetBytes);
      writeCache.drain();
    });
    const onMoved = (): void => writeCache.noteWrite();
    return {
      read: { kind: 'read', fua: false, sender: channel },
      fuaRead: { kind: 'read', fua: true, sender: fuaReads },
      write: { kind: 'write', fua: false, sender: channel, onMoved },
      fuaWrite: { kind: 'write', fua: true, sender: fuaWrites, onMoved },
    };
  }

  /** Checks the drive's claims, and starts to watch for what could make them false. */
  private examine(): void {
    const { channel, info } = this;
    channel.listener = {
      hear: (news, error) => this.writeCache.hear(news, error),
      recheck: (news) => {
        this.requireSameMedium(news);
        this.caching.refresh();
      },
    };
    channel.watchForPrediction((codes) => {
      info.failurePrediction = codes;
    });
    this.identifier.askForPrediction();
    this.caching.refresh();
    // The last zone of a host-managed drive may refuse to be read.
    if (info.zoned === 'host-managed') return;
    const notify = (message: string): void => channel.hooks.notify(message);
    info.blocks = confirmBlocks(info, (lba) => this.probeFromStandby(lba), notify);
  }

  /** A drive in standby spins up inside its first read. */
  private probeFromStandby(lba: number): void {
    const { clock, hooks } = this.channel;
    hooks.checkInterrupt();
    const startMs = clock.now();
    this.transfers.probe(lba);
    const tookMs = clock.now() - startMs;
    if (tookMs > SPIN_UP_NOTICE_MS)
      hooks.notify(`Waited ${(tookMs / MS_PER_SECOND).toFixed(1)} s for the drive to spin up.`);
  }

  private requireSameMedium(news: ReadonlySet<News>): void {
    const { info: opened, isRemovable } = this.claims;
    const { info: present } = this.identifier.identify();
    const wayOut = 'Nothing more was sent to it. Check which disk is there, and open it again.';
    if (!hasSameIdentity(opened, present)) {
      throw new VioError(
        'gone',
        `The device, opened as ${driveName(opened)}, ${changeFrom(opened, present)}. ${wayOut}`,
      );
    }
    // The serial number of a removable device is the reader's, and not the medium's.
    if (news.has('new-medium') && (isRemovable || (this.writable && opened.serial === null))) {
      throw new VioError(
        'gone',
        `The drive says that its medium may have changed, and nothing tells one from another. ${wayOut}`,
      );
    }
  }
}
