import { type ListedDisk, Sysfs } from '../src/device/sysfs.js';
import { BUILT_IN_DRIVES } from '../src/simulator/built-in.js';
import { VioCommand } from '../src/terminal/command.js';
import { formatProse, formatTable } from '../src/text/table.js';
import { formatCapacity } from '../src/units.js';

const UNKNOWN_SIZE =
  'Linux shows no size for a drive that it cannot use, as one with 520- or 528-byte sectors. "vio info" asks the drive itself.';

export default class List extends VioCommand {
  static override summary = "List this machine's disks, without waking them.";
  static override examples = ['vio list'];

  async run(): Promise<ListedDisk[]> {
    await this.parse(List);
    const disks = new Sysfs().listDisks();
    // The designator is long, and worth its room only where nothing else tells two rows apart.
    const serials = disks.flatMap(({ serial }) => serial ?? []);
    const showsUnits = new Set(serials).size < serials.length;
    const columns = [
      'Device',
      'sg node',
      'Model',
      'Serial',
      ...(showsUnits ? ['Logical unit'] : []),
      'Size',
      'In use',
    ];
    const rows = disks.map((disk) => [
      disk.device,
      disk.sg,
      `${disk.vendor} ${disk.model}`.trim() || null,
      disk.serial,
      ...(showsUnits ? [disk.designator ?? null] : []),
      disk.sizeBytes > 0 ? formatCapacity(disk.sizeBytes) : 'unknown',
      disk.uses.join('; ') || 'no',
    ]);
    this.print(
      rows.length > 0 ? formatTable({ columns, rows }) : 'No disks were found in /sys/block.',
      ...(disks.some(({ sizeBytes }) => sizeBytes === 0) ? [formatProse(UNKNOWN_SIZE)] : []),
      `Built-in drives: ${BUILT_IN_DRIVES.map(({ model }) => `sim:${model}`).join(', ')}`,
    );
    return disks;
  }
}
