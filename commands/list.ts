import { type ListedDisk, Sysfs } from '../src/device/sysfs.js';
import { BUILT_IN_DRIVES } from '../src/simulator/built-in.js';
import { VioCommand } from '../src/terminal/command.js';
import { formatTable } from '../src/terminal/table.js';
import { formatCapacity } from '../src/units.js';

export default class List extends VioCommand {
  static override summary = "List this machine's disks, without waking them.";
  static override examples = ['vio list'];

  async run(): Promise<ListedDisk[]> {
    await this.parse(List);
    const disks = new Sysfs().listDisks();
    const rows = disks.map((disk) => [
      disk.device,
      disk.sg,
      `${disk.vendor} ${disk.model}`.trim() || null,
      disk.serial,
      formatCapacity(disk.sizeBytes),
      disk.uses.join('; ') || 'no',
    ]);
    this.print(
      rows.length > 0
        ? formatTable({ columns: ['device', 'sg', 'model', 'serial', 'size', 'in use'], rows })
        : 'No disks were found in /sys/block.',
      `Built-in drives: ${BUILT_IN_DRIVES.map(({ model }) => `sim:${model}`).join(', ')}`,
    );
    return disks;
  }
}
