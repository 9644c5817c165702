import { resolve } from 'node:path';
import { Flags, type Interfaces } from '@oclif/core';
import { declareIoFlusher } from '../src/disk/native.js';
import { badInput } from '../src/errors.js';
import { MODES, ORDERS } from '../src/executor/settings.js';
import { checkOutput } from '../src/files/output.js';
import type { Ready, Totals } from '../src/nbd/events.js';
import { serve } from '../src/nbd/serve.js';
import { STANDARD_OUTPUT, StatusFile } from '../src/nbd/status-file.js';
import { loadProfile } from '../src/profile/file.js';
import { announceReady, isInBackground, startInBackground } from '../src/terminal/background.js';
import { onStopSignal, VioCommand } from '../src/terminal/command.js';
import { settingsOf, techniqueFlags } from '../src/terminal/executor-flags.js';
import {
  durationFlag,
  forceFlag,
  optionalDeviceArgument,
  profileFlag,
  timeoutFlag,
} from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { formatExports, ServerDisplay } from '../src/terminal/server-display.js';
import { MS_PER_MINUTE, MS_PER_SECOND } from '../src/units.js';

type ServeFlags = Interfaces.InferredFlags<typeof Serve.flags>;

/** A terminal and a wrapper may both pass one Ctrl-C on. A signal later than this ends the process at once. */
const REPEATED_SIGNAL_MS = 1000;
const INTERVALS_MS = {
  shortest: 100,
  terminal: MS_PER_SECOND,
  elsewhere: 10 * MS_PER_SECOND,
  longest: 60 * MS_PER_MINUTE,
};

function checkFlags(
  { log, status, interval, force, profile, background, json }: ServeFlags,
  devices: (string | undefined)[],
): void {
  if (interval !== undefined && (interval < INTERVALS_MS.shortest || interval > INTERVALS_MS.longest))
    throw badInput('--interval is out of range. Give one from 100ms to 60m.');
  if (log !== undefined) checkOutput(log, force, [...devices, profile]);
  if (status === undefined) return;
  if (log && resolve(log) === resolve(status))
    throw badInput('--log and --status name the same file. Give each its own.');
  if (status !== STANDARD_OUTPUT) checkOutput(status, true, [...devices, profile]);
  else if (background || json)
    throw badInput('"--status -" needs standard output to itself. With --background or --json, name a file.');
}

export default class Serve extends VioCommand {
  static override summary = 'Offer a disk over NBD, so that small reads stay fast beside bulk work.';
  static override description =
    "The export auto decides which requests are urgent. Clients that know can use the exports urgent and bulk. On Ctrl-C or SIGTERM it finishes what it accepted, flushes, and prints each export's latency and throughput.";
  static override examples = [
    'vio serve --profile disk.json --socket vio.sock',
    'vio serve /dev/sg2 --profile disk.json --port 10809 --writable',
    'pid=$(vio serve --socket vio.sock --status status.jsonl --background)',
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
    order: Flags.option({ options: ORDERS })({
      description: 'the order of queued bulk requests',
      default: 'soonest',
    }),
    background: Flags.boolean({ description: 'return once clients can connect, and print the process id' }),
    status: Flags.string({
      description: 'append status and events as JSON lines; "-" is standard output',
      helpValue: 'FILE',
    }),
    interval: durationFlag({
      description: 'how often to give the status (default: 1s on a terminal, else 10s)',
    }),
    log: Flags.string({
      description: 'write every command as CSV',
      helpValue: 'FILE',
      parse: holding('CSV'),
    }),
    force: forceFlag,
    timeout: timeoutFlag,
  };

  async run(): Promise<Totals | Ready | undefined> {
    const { args, flags } = await this.parse(Serve);
    const profile = loadProfile(flags.profile);
    checkFlags(flags, [args.device, profile.source.device]);
    if (flags.writable) declareIoFlusher();
    if (flags.background) {
      const ready = await startInBackground([
        'serve',
        ...this.argv.filter((word) => word !== '--background'),
      ]);
      if (ready) this.print(String(ready.pid));
      return ready;
    }

    const { port } = flags;
    const display = new ServerDisplay(isInBackground());
    const statusFile =
      flags.status === undefined
        ? undefined
        : new StatusFile(flags.status, (message) => display.show({ event: 'notice', message }));
    const controller = new AbortController();
    const stopListening = onStopSignal(() => {
      controller.abort();
      setTimeout(stopListening, REPEATED_SIGNAL_MS).unref();
    });
    const totals = await serve({
      ...settingsOf(flags),
      device: args.device,
      profile,
      mode: flags.mode,
      order: flags.order,
      writable: flags.writable,
      address:
        port === undefined ? { socketPath: flags.socket ?? '' } : { host: flags.host || '127.0.0.1', port },
      timeoutMs: flags.timeout,
      logPath: flags.log,
      statusIntervalMs:
        flags.interval ?? (process.stderr.isTTY ? INTERVALS_MS.terminal : INTERVALS_MS.elsewhere),
      signal: controller.signal,
      onEvent(event) {
        display.show(event);
        statusFile?.add(event);
        if (event.event === 'ready') announceReady(event);
      },
    }).finally(() => {
      stopListening();
      statusFile?.close();
    });
    if (flags.status !== STANDARD_OUTPUT) this.print(formatExports(totals.exports));
    return totals;
  }
}
