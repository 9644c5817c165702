import test from 'ava';
import { Opcode } from '#src/scsi/commands';
import { execute, PROJECT, scratch } from '../helpers/cli.js';

/** Loaded into every thread, since the drive lives in the executor's own. */
const PRINT_OPCODES = `import { writeSync } from 'node:fs';
  import { SimulatedDrive } from '${import.meta.resolve('#src/simulator/drive')}';
  const { execute } = SimulatedDrive.prototype;
  SimulatedDrive.prototype.execute = function (command) {
    writeSync(1, command.cdb[0] + ' ');
    return execute.call(this, command);
  };`;

const WRITE_AND_CLOSE = `import { loadProfile, openExecutor } from 'vio';
  const disk = await openExecutor({ profile: loadProfile('profiles/classic.json'), mode: 'plain', writable: true });
  await Promise.all([disk.write(0, new Uint8Array(512)), disk.close()]);`;

test('closing has the drive empty its cache after the last write', async (t) => {
  const preload = scratch(t).write('print-opcodes.mjs', PRINT_OPCODES);
  const { stdout, stderr } = await execute(process.execPath, ['--input-type=module', '-e', WRITE_AND_CLOSE], {
    cwd: PROJECT,
    env: { ...process.env, NODE_OPTIONS: `--import "${preload}"` },
  });
  t.deepEqual(
    stdout.trim().split(' ').slice(-2).map(Number),
    [Opcode.write10, Opcode.synchronizeCache10],
    stderr,
  );
});
