// Starting a server in a process of its own, and learning when it is ready.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ready } from '../nbd/events.js';
import { ExitCode, onStopSignal } from './command.js';

/** Set for the server's own process. */
const BACKGROUND_VARIABLE = 'VIO_IN_BACKGROUND';

export function isInBackground(): boolean {
  return BACKGROUND_VARIABLE in process.env;
}

/** Tells the process that started this one in the background, if one did. */
export function announceReady(ready: Ready): void {
  // With a callback, a parent that has gone is no error.
  if (process.connected) process.send?.(ready, () => undefined);
}

/** Undefined if the server ended first. It has then said why, and this process takes its exit code. */
export async function startInBackground(vioArguments: string[]): Promise<Ready | undefined> {
  const [, program = ''] = process.argv;
  const server = spawn(process.execPath, [program, ...vioArguments], {
    detached: true,
    env: { ...process.env, [BACKGROUND_VARIABLE]: '1' },
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  server.stderr?.pipe(process.stderr);
  let isStopping = false;
  const stopListening = onStopSignal(() => {
    isStopping = true;
    server.kill('SIGTERM');
  });
  const ended = once(server, 'close');
  const ready = await Promise.race([
    once(server, 'message').then(([message]) => message as Ready),
    ended.then(() => undefined),
  ]);
  stopListening();
  if (!ready || isStopping) {
    await ended;
    process.exitCode = isStopping ? ExitCode.interrupted : (server.exitCode ?? ExitCode.deviceTrouble);
    return undefined;
  }
  // Its last notes were written before it was ready, and are read in this turn of the event loop.
  await nextTurn();
  server.stderr?.destroy();
  server.disconnect();
  server.unref();
  return ready;
}
