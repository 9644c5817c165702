// What Linux already knows about its disks. Nothing here sends a command, so no drive is woken.
import { existsSync, readdirSync, readFileSync, realpathSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { usableSerial } from '../disk/serial.js';
import { decodeDesignator } from '../scsi/designator.js';
import { decodeSerial } from '../scsi/pages.js';

export const KERNEL_SECTOR_BYTES = 512;
/** Positions in a block device's `stat` file: reads done, writes done, and requests in flight. */
const IO_COUNT_FIELDS = [0, 4, 8];

export interface ListedDisk {
  device: string;
  sg: string | null;
  vendor: string;
  model: string;
  serial: string | null;
  /** The same for two paths to one logical unit, and different for two units of one drive. */
  designator?: string;
  /** 0 for a drive that Linux cannot use, as one with sectors of 520 or 528 bytes. */
  sizeBytes: number;
  rotational: boolean;
  /** Such as "sda1 is mounted on /home". Empty if the disk is free. */
  uses: string[];
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    return Buffer.alloc(0);
  }
}

function readText(path: string): string {
  return readBytes(path).toString().trim();
}

function list(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function resolve(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

/** The rows of a table in /proc, where a space in a path is written in octal. */
function readTable(path: string): string[][] {
  const unescapeOctal = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return readText(path)
    .split('\n')
    .map((line) => line.split(/\s+/).map(unescapeOctal));
}

/** "major:minor", from glibc's packing of dev_t. */
function deviceNumber(rdev: number): string {
  const packed = BigInt(rdev);
  const major = ((packed >> 8n) & 0xfffn) | ((packed >> 32n) & 0xffff_f000n);
  const minor = (packed & 0xffn) | ((packed >> 12n) & 0xffff_ff00n);
  return `${major}:${minor}`;
}

/** A "folder" here is a block device's folder in sysfs, such as /sys/devices/.../block/sda. */
export class Sysfs {
  constructor(private readonly root = '/') {}

  /** The block device behind a node: its own, or for an sg node its sd twin. */
  folderOf(node: Stats): string | undefined {
    const number = deviceNumber(node.rdev);
    if (node.isBlockDevice()) return resolve(join(this.root, 'sys/dev/block', number));
    if (!node.isCharacterDevice()) return undefined;
    const twins = join(this.root, 'sys/dev/char', number, 'device/block');
    const [name] = list(twins);
    return name === undefined ? undefined : resolve(join(twins, name));
  }

  /** The block device that holds a file. */
  folderUnder(file: Stats): string | undefined {
    return file.isFile() ? resolve(join(this.root, 'sys/dev/block', deviceNumber(file.dev))) : undefined;
  }

  /** The whole disks at the bottom of a partition, a volume or an array. */
  disksUnder(folder: string): string[] {
    const disk = this.wholeDisk(folder);
    const parts = list(join(disk, 'slaves')).flatMap((name) => resolve(join(disk, 'slaves', name)) ?? []);
    return parts.length > 0 ? [...new Set(parts.flatMap((part) => this.disksUnder(part)))] : [disk];
  }

  partitions(folder: string, blockBytes: number): { name: string; range: [number, number] }[] {
    const blocks = (part: string, name: string): number =>
      Math.floor((Number(readText(join(part, name))) * KERNEL_SECTOR_BYTES) / blockBytes);
    const [, ...parts] = this.withPartitions(folder);
    return parts.map((part) => ({
      name: this.nodeOf(part),
      range: [blocks(part, 'start'), blocks(part, 'start') + blocks(part, 'size')],
    }));
  }

  isPartition(folder: string): boolean {
    return existsSync(join(folder, 'partition'));
  }

  /** False for partitions and volumes, where SG_IO would address the whole disk underneath. */
  isWholeScsiDisk(folder: string): boolean {
    return existsSync(join(folder, 'device/scsi_level'));
  }

  /** Whether usb-storage drives the disk. Bridges that speak UAS are asked all that other disks are. */
  isOnUsbStorage(folder: string): boolean {
    const host = /^.*\/usb\d+\/.*\/(host\d+)\//.exec(resolve(folder) ?? '')?.[1];
    return (
      host !== undefined && readText(join(this.root, 'sys/class/scsi_host', host, 'proc_name')) !== 'uas'
    );
  }

  isHostManaged(folder: string): boolean {
    return readText(join(this.wholeDisk(folder), 'queue/zoned')) === 'host-managed';
  }

  partitionStart(folder: string): number {
    return Number(readText(join(folder, 'start')));
  }

  /** The range of each of the drive's actuators, in blocks from the start of this disk or partition. */
  actuatorRanges(folder: string, blockBytes: number): [number, number][] {
    const ranges = join(this.wholeDisk(folder), 'queue/independent_access_ranges');
    const toLba = (sector: number): number =>
      ((sector - this.partitionStart(folder)) * KERNEL_SECTOR_BYTES) / blockBytes;
    return list(ranges).map((name) => {
      const first = Number(readText(join(ranges, name, 'sector')));
      return [toLba(first), toLba(first + Number(readText(join(ranges, name, 'nr_sectors'))))];
    });
  }

  /** Whether the device or any partition of it is set read-only, which SG_IO would not respect. */
  isReadOnly(folder: string): boolean {
    return this.withPartitions(folder).some((part) => readText(join(part, 'ro')) === '1');
  }

  wholeDisk(folder: string): string {
    return this.isPartition(folder) ? dirname(folder) : folder;
  }

  nodeOf(folder: string): string {
    // sysfs writes a slash in a name, as in cciss/c0d0, as "!".
    return join('/dev', basename(folder).replaceAll('!', '/'));
  }

  isNodeOf(folder: string, node: Stats): boolean {
    return node.isBlockDevice() && deviceNumber(node.rdev) === readText(join(folder, 'dev'));
  }

  /** Mounts, swap, holders (LVM, RAID, dm-crypt) and loop devices on the device or any of its partitions. */
  uses(folder: string): string[] {
    const mounts = readTable(join(this.root, 'proc/self/mountinfo'));
    return this.withPartitions(folder).flatMap((part) => {
      const name = basename(part);
      const node = this.nodeOf(part);
      const number = readText(join(part, 'dev'));
      // Btrfs mounts under a made-up device number, so the source's name counts too.
      const mounted = mounts.filter((row) => row[2] === number || row[row.indexOf('-') + 2] === node);
      return [
        ...mounted.slice(0, 1).map((row) => `${name} is mounted on ${row[4]}`),
        ...list(join(part, 'holders')).map((holder) => `${name} is held by ${holder}`),
        ...this.pathUses(node),
      ];
    });
  }

  /** Swap and loop devices, which name what they use by its path. */
  pathUses(path: string): string[] {
    const blocks = join(this.root, 'sys/block');
    const swaps = readTable(join(this.root, 'proc/swaps')).filter((row) => row[0] === path);
    const loops = list(blocks).filter((name) => readText(join(blocks, name, 'loop/backing_file')) === path);
    return [
      ...swaps.map(() => `${basename(path)} is used as swap`),
      ...loops.map((loop) => `${basename(path)} is held by ${loop}`),
    ];
  }

  /** A number that changes whenever anybody does IO on the device. */
  ioCount(folder: string): number {
    const fields = readText(join(folder, 'stat')).split(/\s+/);
    return IO_COUNT_FIELDS.reduce((total, index) => total + Number(fields[index] ?? 0), 0);
  }

  describe(folder: string): ListedDisk {
    const disk = this.wholeDisk(folder);
    const attribute = (name: string): string => readText(join(disk, name));
    const [sg] = list(join(disk, 'device/scsi_generic'));
    const scsiSerial = decodeSerial(readBytes(join(disk, 'device/vpd_pg80')));
    const designator = decodeDesignator(readBytes(join(disk, 'device/vpd_pg83')));
    return {
      device: this.nodeOf(folder),
      sg: sg === undefined ? null : `/dev/${sg}`,
      vendor: this.isWholeScsiDisk(disk) ? attribute('device/vendor') : '',
      model: attribute('device/model') || attribute('dm/name'),
      serial: usableSerial(scsiSerial ?? (attribute('device/serial') || attribute('serial'))),
      ...(designator && { designator }),
      sizeBytes: Number(readText(join(folder, 'size'))) * KERNEL_SECTOR_BYTES,
      rotational: attribute('queue/rotational') === '1',
      uses: this.uses(folder),
    };
  }

  /**
   * This folder, and those of the same disk or partition by every other path, in an order that is the same from each.
   */
  pathsTo(folder: string): string[] {
    const disk = this.wholeDisk(folder);
    const unit = this.unitOf(disk);
    if (unit === undefined) return [folder];
    const blocks = join(this.root, 'sys/block');
    return list(blocks)
      .sort()
      .map((name) => resolve(join(blocks, name)) ?? '')
      .filter((other) => this.unitOf(other) === unit)
      .flatMap((other) => this.withPartitions(other))
      .filter((other) => readText(join(other, 'partition')) === readText(join(folder, 'partition')));
  }

  /** Equal for two disks only if they are one logical unit. USB has no second paths, and many bridges share a name. */
  private unitOf(disk: string): string | undefined {
    const designator = decodeDesignator(readBytes(join(disk, 'device/vpd_pg83')));
    if (!designator || /\/usb\d+\//.test(resolve(disk) ?? '')) return undefined;
    return [designator, readText(join(disk, 'device/model')), readText(join(disk, 'device/vpd_pg80'))].join();
  }

  /** The disks that a multipath device leads to. Empty for any other device. */
  multipathMembers(disk: string): string[] {
    if (!readText(join(disk, 'dm/uuid')).startsWith('mpath-')) return [];
    return list(join(disk, 'slaves')).flatMap((name) => resolve(join(disk, 'slaves', name)) ?? []);
  }

  /** Whole devices that have a medium. */
  listDisks(): ListedDisk[] {
    return this.diskFolders().map((folder) => this.describe(folder));
  }

  /** The same, but with only one path to each logical unit: one that is not on standby, if there is one. */
  listUnits(): ListedDisk[] {
    const isOnStandby = (disk: string): boolean =>
      /standby|unavailable|offline/.test(readText(join(disk, 'device/access_state')));
    const units = new Map<string, string>();
    for (const disk of this.diskFolders()) {
      const unit = this.unitOf(disk) ?? disk;
      const chosen = units.get(unit);
      if (chosen === undefined || isOnStandby(chosen)) units.set(unit, disk);
    }
    return [...units.values()].map((disk) => this.describe(disk));
  }

  private diskFolders(): string[] {
    const blocks = join(this.root, 'sys/block');
    return list(blocks)
      .sort((a, b) => a.length - b.length || a.localeCompare(b))
      .map((name) => join(blocks, name))
      .filter((folder) => this.hasMedium(folder));
  }

  /** sd gives a size of 0 to a drive whose sector size it cannot use, which SG_IO still can. */
  private hasMedium(folder: string): boolean {
    if (Number(readText(join(folder, 'size'))) > 0) return true;
    return this.isWholeScsiDisk(folder) && readText(join(folder, 'removable')) !== '1';
  }

  withPartitions(folder: string): string[] {
    const children = list(folder).map((name) => join(folder, name));
    return [folder, ...children.filter((child) => this.isPartition(child))];
  }
}
