import { Flags } from '@oclif/core';
import { MODES } from '../src/executor/settings.js';
import type { ExportStatistics } from '../src/nbd/export.js';
import { serve } from '../src/nbd/serve.js';
import { loadProfile } from '../src/profile/file.js';
import { onStopSignal, VioCommand } from '../src/terminal/command.js';
import { techniqueFlags } from '../src/terminal/executor-flags.js';
import { optionalDeviceArgument, profileFlag, timeoutFlag } from '../src/terminal/flags.js';
import { ProgressDisplay } from '../src/terminal/progress.js';
import { formatTable } from '../src/terminal/table.js';

/** A terminal and a wrapper may both pass one Ctrl-C on. A signal later than this ends the process at once. */
const REPEATED_SIGNAL_MS = 1000;

export default class Serve extends VioCommand {
  static override summary = 'Offer a disk over NBD as two exports, urgent and bulk.';
  static override description =
    "Any NBD client then has preemptible IO. On Ctrl-C or SIGTERM it finishes what it accepted, flushes, and prints each export's latency and throughput.";
  static override examples = [
    'vio serve --profile disk.json --socket vio.sock',
    'vio serve /dev/sg2 --profile disk.json --port 10809 --writable',
  ];
  static override args = { device: optionalDeviceArgument };
  static override flags = {
    profile: profileFlag,
    socket: Flags.string({
      description: 'listen on a Unix socket, for its owner only',
      helpValue: 'PATH',
      exactlyOne: ['socket', 'port'],
    }),
    port: Flags.integer({
      description: 'listen on TCP instead, without authentication',
      helpValue: 'N',
      min: 0,
      max: 65_535,
    }),
    host: Flags.string({
      description: 'the address for --port (default: 127.0.0.1)',
      helpValue: 'ADDRESS',
      dependsOn: ['port'],
    }),
    mode: Flags.option({ options: MODES })({
      char: 'm',
      description: 'how to serve requests',
      default: 'auto',
    }),
    writable: Flags.boolean({ description: 'allow writes; refused if the disk is mounted or held' }),
    ...techniqueFlags,
    timeout: timeoutFlag,
  };

  async run(): Promise<{ exports: ExportStatistics[] }> {
    const { args, flags } = await this.parse(Serve);
    const { mode, without, order, writable, port } = flags;
    const address =
      port === undefined ? { socketPath: flags.socket ?? '' } : { host: flags.host || '127.0.0.1', port };
    const display = new ProgressDisplay();
    const controller = new AbortController();
    const stopListening = onStopSignal(() => {
      controller.abort();
      setTimeout(stopListening, REPEATED_SIGNAL_MS).unref();
    });
    const exports = await serve({
      device: args.device,
      profile: loadProfile(flags.profile),
      mode,
      without,
      order,
      writable,
      address,
      maxWaitMs: flags['max-wait'],
      timeoutMs: flags.timeout,
      signal: controller.signal,
      onNotice: (message) => display.notice(message),
    }).finally(stopListening);
    const rows = exports.map(({ name, requests, errors, throughputMBps, latencyMs }) => [
      name,
      requests,
      errors,
      throughputMBps,
      latencyMs.mean,
      latencyMs.p99,
      latencyMs.max,
    ]);
    this.print(
      formatTable({ columns: ['export', 'requests', 'errors', 'MB/s', 'mean ms', 'p99 ms', 'max ms'], rows }),
    );
    return { exports };
  }
}
